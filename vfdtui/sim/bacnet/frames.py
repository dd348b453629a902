"""MS/TP frames (ASHRAE 135, clause 9.3), to and from bytes."""

from enum import IntEnum
from typing import NamedTuple

PREAMBLE = b"\x55\xff"
BROADCAST = 255
MAX_DATA = 501
_HEADER_SIZE = 8


class FrameType(IntEnum):
    TOKEN = 0
    POLL_FOR_MASTER = 1
    REPLY_TO_POLL = 2
    TEST_REQUEST = 3
    TEST_RESPONSE = 4
    DATA_EXPECTING_REPLY = 5
    DATA = 6
    REPLY_POSTPONED = 7


class Frame(NamedTuple):
    type: int
    destination: int
    source: int
    data: bytes = b""

    @property
    def carries_npdu(self) -> bool:
        return self.type in (FrameType.DATA_EXPECTING_REPLY, FrameType.DATA)

    def encode(self) -> bytes:
        header = bytes([self.type, self.destination, self.source]) + len(self.data).to_bytes(2)
        body = self.data + _data_crc(self.data) if self.data else b""
        return PREAMBLE + header + _header_crc(header) + body


class Receiver:
    """Finds the good frames in a stream of bytes, and passes over everything else."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame]:
        frames, buffer = [], self._buffer + data
        while (start := buffer.find(PREAMBLE)) >= 0 and len(buffer := buffer[start:]) >= _HEADER_SIZE:
            length = int.from_bytes(buffer[5:7])
            if buffer[7:8] != _header_crc(buffer[2:7]) or length > MAX_DATA:
                buffer = buffer[len(PREAMBLE) :]
                continue
            if len(buffer) < (size := _HEADER_SIZE + (length and length + 2)):
                break
            frame = Frame(buffer[2], buffer[3], buffer[4], buffer[_HEADER_SIZE : _HEADER_SIZE + length])
            if frame.encode() == buffer[:size]:
                frames.append(frame)
            buffer = buffer[size:]
        self._buffer = buffer if start >= 0 else buffer[-1:]
        return frames

    def abort(self) -> None:
        """Forget a frame that stopped halfway."""
        self._buffer = b""


def _header_crc(header: bytes) -> bytes:
    return _crc(header, 0x81, 0xFF).to_bytes(1)


def _data_crc(data: bytes) -> bytes:
    return _crc(data, 0x8408, 0xFFFF).to_bytes(2, "little")


def _crc(data: bytes, polynomial: int, ones: int) -> int:
    crc = ones
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (polynomial if crc & 1 else 0)
    return crc ^ ones

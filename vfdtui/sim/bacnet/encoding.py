"""BACnet's network header (ASHRAE 135, clause 6.2) and tagged values (clause 20.2)."""

import struct
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

GLOBAL_BROADCAST = bytes.fromhex("01 20 ffff 00 ff")
_NETWORK_MESSAGE, _HAS_DESTINATION, _HAS_SOURCE = 0x80, 0x20, 0x08
_CONTEXT, _EXTENDED, _OPENING, _CLOSING = 0x08, 5, 6, 7


class Tag(IntEnum):
    UNSIGNED = 2
    REAL = 4
    TEXT = 7
    BITS = 8
    ENUMERATED = 9
    OBJECT = 12


class Reject(IntEnum):
    INVALID_TAG = 4
    MISSING_PARAMETER = 5
    TOO_MANY_ARGUMENTS = 7
    UNRECOGNIZED_SERVICE = 9


class MalformedError(Exception):
    def __init__(self, reason: Reject) -> None:
        super().__init__(reason.name)
        self.reason = reason


class Message(NamedTuple):
    apdu: bytes
    reply_header: bytes
    """The network header that takes a reply back to the sender, through its router if it came by one."""


def open_npdu(npdu: bytes) -> Message | None:
    """None for what is broken, or meant for a router."""
    if len(npdu) < 3 or npdu[0] != 1 or npdu[1] & _NETWORK_MESSAGE:
        return None
    control, rest, reply_header = npdu[1], npdu[2:], b"\x01\x00"
    if control & _HAS_DESTINATION:
        if not rest.startswith(b"\xff\xff\x00"):
            return None
        rest = rest[3:]
    if control & _HAS_SOURCE:
        if len(rest) < 3 or not 1 <= rest[2] <= 18:
            return None
        source, rest = rest[: 3 + rest[2]], rest[3 + rest[2] :]
        reply_header = bytes([1, _HAS_DESTINATION]) + source + b"\xff"
    apdu = rest[1:] if control & _HAS_DESTINATION else rest  # the hop count
    return Message(apdu, reply_header) if apdu else None


class Arguments:
    """The tagged arguments of a request, taken in order. Raises MalformedError."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def optional(self, number: int) -> int | None:
        """The whole number under that context tag, if it is next."""
        if not self._data or self._data[0] & 0xF8 != number << 4 | _CONTEXT:
            return None
        if not 1 <= (length := self._data[0] & 7) <= 4:
            raise MalformedError(Reject.INVALID_TAG)
        return int.from_bytes(self._take(1 + length)[1:])

    def required(self, number: int) -> int:
        if (value := self.optional(number)) is None:
            raise MalformedError(Reject.MISSING_PARAMETER)
        return value

    def value(self, number: int) -> tuple[int, bytes]:
        """The tag and the content of the one value that this context tag encloses."""
        self._expect(number << 4 | _CONTEXT | _OPENING)
        tag, length = divmod(self._take(1)[0], 16)
        if length > _EXTENDED:
            raise MalformedError(Reject.INVALID_TAG)
        if tag == 1:  # A Boolean is its own length field.
            length = 0
        content = self._take(self._take(1)[0] if length == _EXTENDED else length)
        self._expect(number << 4 | _CONTEXT | _CLOSING)
        return tag, content

    def finish(self) -> None:
        if self._data:
            raise MalformedError(Reject.TOO_MANY_ARGUMENTS)

    def _expect(self, byte: int) -> None:
        if self._take(1)[0] != byte:
            raise MalformedError(Reject.INVALID_TAG)

    def _take(self, count: int) -> bytes:
        if len(self._data) < count:
            raise MalformedError(Reject.MISSING_PARAMETER)
        taken, self._data = self._data[:count], self._data[count:]
        return taken


def unsigned(number: int) -> bytes:
    return _tagged(Tag.UNSIGNED << 4, _shortest(number))


def enumerated(number: int) -> bytes:
    return _tagged(Tag.ENUMERATED << 4, _shortest(number))


def real(number: float) -> bytes:
    return _tagged(Tag.REAL << 4, struct.pack(">f", number))


def text(words: str) -> bytes:
    return _tagged(Tag.TEXT << 4, b"\x00" + words.encode()[:252])


def bits(length: int, on: Iterable[int]) -> bytes:
    size = (length + 7) // 8
    number = sum(1 << (8 * size - 1 - bit) for bit in set(on))
    return _tagged(Tag.BITS << 4, bytes([8 * size - length]) + number.to_bytes(size))


def object_id(identifier: int) -> bytes:
    return _tagged(Tag.OBJECT << 4, identifier.to_bytes(4))


def read_result(identifier: int, property_: int, index: int | None, value: bytes) -> bytes:
    """The body of a ReadProperty acknowledgement."""
    named = _tagged(0x08, identifier.to_bytes(4)) + _tagged(0x18, _shortest(property_))
    return named + (b"" if index is None else _tagged(0x28, _shortest(index))) + b"\x3e" + value + b"\x3f"


def i_am(identifier: int, max_apdu: int, vendor: int) -> bytes:
    no_segmentation = enumerated(3)
    return b"\x10\x00" + object_id(identifier) + unsigned(max_apdu) + no_segmentation + unsigned(vendor)


def _tagged(tag: int, content: bytes) -> bytes:
    size = len(content)
    return bytes([tag | size] if size < _EXTENDED else [tag | _EXTENDED, size]) + content


def _shortest(number: int) -> bytes:
    return number.to_bytes((number.bit_length() + 7) // 8 or 1)

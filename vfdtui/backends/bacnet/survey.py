"""Listening to a trunk before joining. Masters are never quiet, so this finds the speed and who is there.

Nothing is sent: frames at the wrong speed can trip a drive, and two stations at one address break the ring.
"""

import asyncio
import re
import time
from collections import Counter
from dataclasses import dataclass

from vfdtui.backends.bacnet.client import BAUDS
from vfdtui.backends.serial_ports import explain_port
from vfdtui.model.errors import Cause, LinkError

LONGEST_SILENCE = 2.0
"""The last master makes a new token after 500 ms + 127 x 10 ms."""
LONGEST_ROTATION = 3.0
_NOISE = 64
"""So many bytes with no frame among them are not MS/TP at this speed."""
_LONE_POLLS = 4
_TOKEN, _POLL_FOR_MASTER = 0, 1
_HEADER = re.compile(rb"\x55\xff(?=(.{6}))", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Traffic:
    stations: frozenset[int]
    complete: bool
    """The token has been all the way round, or one master is polling alone."""


def read_traffic(data: bytes) -> Traffic:
    headers = [header for header in _HEADER.findall(data) if _checks(header)]
    tokens = Counter((source, to) for kind, to, source, *_ in headers if kind == _TOKEN)
    rotated = len(tokens) > 1 and min(tokens.values()) > 1
    alone = len(headers) >= _LONE_POLLS and all(h[0] == _POLL_FOR_MASTER for h in headers[-_LONE_POLLS:])
    return Traffic(frozenset(header[2] for header in headers), rotated or alone)


def _checks(header: bytes) -> bool:
    """Clause 9.6: over a good header and its CRC, the CRC register ends at 0x55."""
    crc = 0xFF
    for byte in header:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x81 if crc & 1 else 0)
    return crc == 0x55


async def survey(device: str, given: int | None) -> tuple[int, frozenset[int]]:
    """The trunk's speed and the addresses in use. A silent line is joined only at a `given` speed."""
    bauds = [given] if given else BAUDS
    for baud in bauds:
        data = await _listen(device, baud)
        if stations := read_traffic(data).stations:
            return baud, stations
        if not data and given:
            return given, stations
        if not data and baud == bauds[0]:
            raise LinkError(
                f"{device} is silent, and a drive set to BACnet never is. Nothing was sent.",
                "Check the cable and the drive's protocol. Give the baud rate to join a silent line.",
            )
    raise LinkError(
        f"{device} carries traffic that is not MS/TP at {', '.join(map(str, sorted(bauds)))} baud. "
        "Nothing was sent.",
        "It may be Modbus, another speed, or A and B swapped. A drive at 4800 baud must be set faster.",
        Cause.GARBLED,
    )


async def _listen(device: str, baud: int) -> bytes:
    import serial

    data, start = b"", time.monotonic()
    try:
        with serial.Serial(device, baud, timeout=0, exclusive=True) as port:
            while not _heard_enough(data, time.monotonic() - start):
                await asyncio.sleep(0.02)
                try:
                    data += port.read(4096)
                except serial.SerialException:
                    # Bytes that are flushed between pyserial's select and its read look like an
                    # unplugged adapter. One that is really gone fails again.
                    await asyncio.sleep(0.02)
                    data += port.read(4096)
    except (OSError, ValueError) as error:
        raise explain_port(error, device) from None
    return data


def _heard_enough(data: bytes, seconds: float) -> bool:
    if (traffic := read_traffic(data)).stations:
        return traffic.complete or seconds > LONGEST_ROTATION
    return seconds > LONGEST_SILENCE or (len(data) > _NOISE and seconds > 0.6)  # One frame can last 0.54 s.

"""CIP requests and replies, and what a status means. The one module that imports pycomm3.

pycomm3 encodes the requests and names the codes. Its driver is not used: after a timeout it takes each
reply for the next request's, it spins when a peer closes in mid-frame, and it checks no lengths.
"""

from dataclasses import dataclass

from pycomm3.cip.status_info import EXTEND_CODES, SERVICE_STATUS, VENDORS
from pycomm3.packets.cip import GenericUnconnectedRequestPacket

RESET = 0x05
GET = 0x0E
SET = 0x10
FORWARD_CLOSE = 0x4E
FORWARD_OPEN = 0x54
CONNECTION_FAILURE = 0x01
PASSING = (CONNECTION_FAILURE, 0x02, 0x07)
"""Statuses that say nothing about the attribute that was asked for."""

_NOT_THERE = ("the drive has no such parameter", "Check the code, and that an option does not hide it.")
_WRONG_SIZE = ("the card takes a value of another size", "Set it on the keypad.")
_RUNNING = ("it cannot change in the drive's present state", "Stop the drive first.")
_SENTENCES = {
    0x02: ("the card is busy", "Try again."),
    0x05: _NOT_THERE,
    0x08: ("the card does not offer that service", "Use the keypad."),
    0x09: ("the value is outside what the drive allows", "Check its range on the keypad."),
    0x0C: _RUNNING,
    0x0E: ("it cannot be written over this link", "If it is a setting, use the keypad."),
    0x0F: ("the drive does not permit it", "Check that the parameters are not locked."),
    0x10: _RUNNING,
    0x13: _WRONG_SIZE,
    0x14: _NOT_THERE,
    0x15: _WRONG_SIZE,
    0x16: _NOT_THERE,
}
_OTHER_ASSEMBLY = (
    "the card is using other assemblies than its parameters name",
    "A new choice of assembly needs Comm Update.",
)
_CONNECTION_SENTENCES = {
    0x0100: ("an earlier connection of ours is still open", "Try again in a few seconds."),
    0x0106: ("a PLC or another scanner owns the drive's outputs", "They were left alone."),
    0x0111: ("the card does not take that interval", "Try a longer one, with ?rpi=MS after the target."),
    0x0113: ("the card has no connection free", "A PLC may be using it."),
    0x0124: (
        "the card cannot send its inputs that way",
        "Before V3.0 it has only multicast: drop unicast=1.",
    ),
    **dict.fromkeys((0x0109, 0x0117, 0x0127, 0x0128, 0x012A, 0x012B), _OTHER_ASSEMBLY),
}


class MalformedError(Exception):
    """Bytes that are not what the protocol allows in that place."""


@dataclass(frozen=True, slots=True)
class Request:
    service: int
    path: tuple[int, ...]
    """Class, instance, and the attribute if there is one."""
    data: bytes = b""

    def encode(self) -> bytes:
        class_, instance, *attribute = self.path
        # As bytes, since pycomm3 drops an integer attribute 0 from the path.
        packet = GenericUnconnectedRequestPacket(self.service, class_, instance, bytes(attribute), self.data)
        return bytes(packet.build_message())  # type: ignore[no-untyped-call]

    def reply(self, message: bytes) -> "Reply":
        if len(message) < 4 or message[0] != self.service | 0x80 or len(message) < 4 + 2 * message[3]:
            raise MalformedError
        extended = int.from_bytes(message[4:6], "little") if message[3] else None
        return Reply(message[2], extended, message[4 + 2 * message[3] :])


@dataclass(frozen=True, slots=True)
class Reply:
    status: int
    extended: int | None
    data: bytes

    @property
    def code(self) -> str:
        extended = "" if self.extended is None else f"/0x{self.extended:04X}"
        return f"CIP status 0x{self.status:02X}{extended}"

    def sentences(self, what: str) -> tuple[str, str]:
        """The message and the remedy for a refusal of `what`."""
        known, name = _SENTENCES.get(self.status), SERVICE_STATUS.get(self.status, "no reason was given")
        if self.status == CONNECTION_FAILURE and self.extended is not None:
            known = _CONNECTION_SENTENCES.get(self.extended)
            name = EXTEND_CODES[CONNECTION_FAILURE].get(self.extended, "the connection failed")
        reason, remedy = known or (name.rstrip("."), "")
        return f"{what} was refused ({self.code}): {reason}.", remedy


def vendor_name(number: int) -> str:
    return str(VENDORS.get(number, f"vendor {number}"))

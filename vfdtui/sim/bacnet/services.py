"""The three services of a drive: Who-Is, ReadProperty and WriteProperty. A frame in, a frame out."""

from vfdtui.sim.bacnet import encoding
from vfdtui.sim.bacnet.encoding import Arguments, MalformedError, Reject
from vfdtui.sim.bacnet.frames import BROADCAST, Frame, FrameType
from vfdtui.sim.bacnet.objects import INSTANCE_BITS, AccessError, Objects

MAX_APDU = 480
_CONFIRMED, _SIMPLE_ACK, _COMPLEX_ACK, _ERROR, _REJECT, _ABORT = 0x00, 0x20, 0x30, 0x50, 0x60, 0x71
_SEGMENTED, _SEGMENTATION_NOT_SUPPORTED = 0x08, 4
_READ_PROPERTY, _WRITE_PROPERTY = 12, 15
_WHO_IS = b"\x10\x08"
_ACCEPTED_SIZES = {0: 50, 1: 128, 2: 206}


def is_write(apdu: bytes) -> bool:
    return len(apdu) > 3 and apdu[0] & 0xF8 == _CONFIRMED and apdu[3] == _WRITE_PROPERTY


def answer(objects: Objects, mac: int, request: Frame) -> Frame | None:
    """Carry out a request that reached the station `mac`. None where the standard asks for silence."""
    if not (message := encoding.open_npdu(request.data)):
        return None
    apdu = message.apdu
    if apdu.startswith(_WHO_IS) and _is_asked_for(objects, Arguments(apdu[2:])):
        i_am = encoding.i_am(objects.identifier, MAX_APDU, objects.vendor)
        return Frame(FrameType.DATA, BROADCAST, mac, encoding.GLOBAL_BROADCAST + i_am)
    if apdu[0] & 0xF0 == _CONFIRMED and len(apdu) > 3 and request.destination == mac:
        return Frame(FrameType.DATA, request.source, mac, message.reply_header + _confirm(objects, apdu))
    return None


def _is_asked_for(objects: Objects, limits: Arguments) -> bool:
    try:
        low = limits.optional(0)
        high = None if low is None else limits.required(1)
        limits.finish()
    except MalformedError:
        return False
    return low is None or high is None or low <= objects.identifier % (1 << INSTANCE_BITS) <= high


def _confirm(objects: Objects, apdu: bytes) -> bytes:
    flags, limits, invoke, service = apdu[:4]
    too_long = bytes([_ABORT, invoke, _SEGMENTATION_NOT_SUPPORTED])
    if flags & _SEGMENTED:
        return too_long
    try:
        if service == _WRITE_PROPERTY:
            _write(objects, Arguments(apdu[4:]))
            return bytes([_SIMPLE_ACK, invoke, service])
        if service != _READ_PROPERTY:
            raise MalformedError(Reject.UNRECOGNIZED_SERVICE)
        reply = bytes([_COMPLEX_ACK, invoke, service]) + _read(objects, Arguments(apdu[4:]))
    except MalformedError as error:
        return bytes([_REJECT, invoke, error.reason])
    except AccessError as error:
        return bytes([_ERROR, invoke, service]) + b"".join(map(encoding.enumerated, error.problem.value))
    return reply if len(reply) <= _ACCEPTED_SIZES.get(limits & 0x0F, MAX_APDU) else too_long


def _read(objects: Objects, arguments: Arguments) -> bytes:
    identifier, property_, index = arguments.required(0), arguments.required(1), arguments.optional(2)
    arguments.finish()
    identifier = objects.aliases.get(identifier, identifier)
    return encoding.read_result(identifier, property_, index, objects.read(identifier, property_, index))


def _write(objects: Objects, arguments: Arguments) -> None:
    identifier, property_, index = arguments.required(0), arguments.required(1), arguments.optional(2)
    tag, content = arguments.value(3)
    arguments.optional(4)  # The priority, which means nothing without a priority array.
    arguments.finish()
    objects.write(identifier, property_, index, tag, content)

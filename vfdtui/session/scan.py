"""Finding drives in a range of addresses, or on a serial line. It only reads."""

import asyncio
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from ipaddress import IPv4Address, IPv4Network

from vfdtui.backends.backend import Hooks
from vfdtui.model.errors import ForeignDeviceError, InputError, LinkError
from vfdtui.model.target import Target, parse_target
from vfdtui.model.values import printable
from vfdtui.session.link import Progress
from vfdtui.session.session import Session
from vfdtui.session.surroundings import Surroundings

MAX_ADDRESSES = 4096
ANSWER_SECONDS = 1.0


@dataclass(frozen=True, slots=True)
class Find:
    target: Target
    protocol: str
    title: str
    profile: str | None
    """None for a device that is no drive we know."""


def parse_scope(text: str) -> list[Target]:
    """`192.168.10.0/24`, `192.168.10.1-50`, `A-B` or one address, each with an optional `:port`; or a serial port."""
    place, _, query = text.strip().partition("?")
    if not (match := re.fullmatch(r"([\d.]+)(?:/([\d.]+)|-([\d.]+))?(?::(\d+))?", place)):
        return [parse_target(text)]
    first, prefix, last, port = match.groups()
    try:
        if prefix:
            network = IPv4Network(f"{first}/{prefix}", strict=False)
            edge = int(network.num_addresses > 2)
            numbers = range(int(network[0]) + edge, int(network[-1]) + 1 - edge)
        else:
            last = first if not last else last if "." in last else f"{first.rpartition('.')[0]}.{last}"
            numbers = range(int(IPv4Address(first)), int(IPv4Address(last)) + 1)
    except ValueError:
        numbers = range(0)
    if not numbers:
        raise InputError(f"'{printable(text)}' is not a range.", "Write 192.168.10.0/24 or 192.168.10.1-50.")
    if len(numbers) > MAX_ADDRESSES:
        raise InputError(
            f"{place} holds {len(numbers):,} addresses.", f"A scan takes at most {MAX_ADDRESSES:,}."
        )
    pattern = parse_target(f"{first}{f':{port}' if port else ''}?{query}")
    return [replace(pattern, host=str(IPv4Address(number))) for number in numbers]


def sockets_allowed() -> int:
    """How many connections to have open at once."""
    if sys.platform == "win32":
        return 256
    import resource

    return max(8, min(512, resource.getrlimit(resource.RLIMIT_NOFILE)[0] - 96))


async def scan(
    scope: list[Target], around: Surroundings, found: Callable[[Find], None], progress: Progress
) -> None:
    if scope[0].serial:
        await _scan_line(scope[0], around, found)
        return
    targets = [
        replace(target, scheme=scheme)
        for target in scope
        for scheme in ([target.scheme] if target.scheme or target.port else ["modbus", "enip"])
    ]
    room, done = asyncio.Semaphore(sockets_allowed()), 0

    async def visit(target: Target) -> None:
        nonlocal done
        async with room:
            if find := await _look(target, around, target.timeout(ANSWER_SECONDS)):
                found(find)
        done += 1
        progress(done, len(targets))

    await asyncio.gather(*map(visit, targets))


async def _scan_line(port: Target, around: Surroundings, found: Callable[[Find], None]) -> None:
    from vfdtui.backends.modbus.serial_scan import scan_line

    if port.scheme == "bacnet":
        stations = [port]
    else:
        stations = []
        hooks = Hooks(around.progress, around.ask, around.capture or (lambda exchange: None))
        try:
            async for station in scan_line(port, hooks):
                stations.append(station)
        except asyncio.CancelledError:
            for station in stations:
                found(Find(station, "", "a station that was not identified", None))
            raise
    for station in stations:
        found(await _look(station, around) or Find(station, "", "a station that stopped answering", None))


async def _look(target: Target, around: Surroundings, timeout: float | None = None) -> Find | None:
    try:
        async with await Session.connect(target.with_options(timeout=timeout), around) as session:
            options = {key: value for key, value in session.target.options.items() if key != "timeout"}
            identity = session.identity
            return Find(
                replace(session.target, options=options),
                identity.protocol,
                identity.title,
                identity.profile.id,
            )
    except ForeignDeviceError as stranger:
        return Find(target, stranger.protocol, stranger.description, None)
    except LinkError:
        return None

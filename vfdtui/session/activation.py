"""Restarting the card with its new settings, and finding the drive again."""

import asyncio
import time
from contextlib import suppress
from dataclasses import replace
from ipaddress import IPv4Address

from vfdtui.files.drives import save_drive, saved_drives
from vfdtui.files.journal import drive_key
from vfdtui.model.errors import LinkError, VfdError
from vfdtui.model.plan import Change, Receipt, Result
from vfdtui.model.target import Target
from vfdtui.session.session import Session

SEARCH_SECONDS = 15.0
RESTART_SECONDS = 1.0
"""A card that answered the write needs a moment before it goes down."""


async def activate(session: Session, act: str, receipt: Receipt) -> Receipt:
    link, layout, before = session.link, session.profile.network, session.target
    assert layout.apply

    def noted(note: str, done: bool = False) -> Receipt:
        return replace(receipt, notes=(*receipt.notes, note), cut_short=receipt.cut_short or not done)

    by_hand = f"With the motor stopped, set {layout.apply.code} to 1 on the drive's keypad."
    try:
        settings = layout.settings(await link.read(layout.points))
        await session.loans.give_back_ours()
        outcome = await session.writer.change(act, Change(layout.apply, 0, 1))
    except VfdError as error:
        return noted(f"The settings are not active: {error.message} {by_hand}")
    if outcome.result in (Result.REFUSED, Result.SKIPPED):
        return noted(f"The settings are not active: {layout.apply.name} was not accepted. {by_hand}")
    if outcome.result is Result.WRITTEN and not before.serial:
        await asyncio.sleep(RESTART_SECONDS)
    places = _places(before, None if settings.get("dhcp") else settings.get("ip"))
    found = await _find(session, places, settings)
    if not found and before not in places and await _find(session, [before], settings, seconds=0):
        return noted(f"The drive still answers at {before.place}, so the settings are not active. {by_hand}")
    if not found:
        link.backend.target = places[0]
    session.journal.mark("activated")
    session.journal.move(drive_key(session.target))
    _follow_saved_names(before, session.target)
    if found:
        return noted(f"The settings are active. The drive answers at {session.target.place}.", done=True)
    return noted(
        f"The card was restarted, but the drive does not answer at {session.target.place} from this box."
    )


def _places(target: Target, ip: int | None) -> list[Target]:
    """Where to look. From loopback (a tunnel or a simulator) no other address is ever dialled."""
    if ip is None or target.serial or (target.loopback and not IPv4Address(ip).is_loopback):
        return [target]
    moved = replace(target, host=str(IPv4Address(ip)))
    return [moved] if target.host.replace(".", "").isdecimal() else [moved, target]


async def _find(
    session: Session, places: list[Target], settings: dict[str, int], seconds: float = SEARCH_SECONDS
) -> bool:
    """It is our drive only if it holds the settings that we gave it."""
    layout, deadline = session.profile.network, time.monotonic() + seconds
    while True:
        for place in places:
            with suppress(LinkError):
                await session.link.reconnect(place)
                now = layout.settings(await session.link.read(layout.points))
                if now == settings or settings.get("dhcp"):
                    return True
        if time.monotonic() >= deadline:
            return False
        await asyncio.sleep(0.2)


def _follow_saved_names(before: Target, after: Target) -> None:
    with suppress(VfdError):
        for name, saved in saved_drives().items():
            if drive_key(saved) == drive_key(before) != drive_key(after):
                save_drive(name, replace(saved, host=after.host))

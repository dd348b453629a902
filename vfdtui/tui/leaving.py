"""What is settled before a drive or a file is let go."""

import asyncio
import time

from vfdtui.session.session import Session
from vfdtui.session.stopping import REMEDY
from vfdtui.tui import writing
from vfdtui.tui.desk import Desk
from vfdtui.tui.shell import Shell
from vfdtui.tui.widgets.dialogs import Question
from vfdtui.tui.widgets.drawing import WARNING

LAST_WORK_SECONDS = 1.0


async def may_leave(desk: Desk) -> bool:
    """The motor stops at once; unsaved writes are never left silently (W5)."""
    shell = desk.shell
    desk.stop()
    deadline = time.monotonic() + LAST_WORK_SECONDS
    while desk.jobs and time.monotonic() < deadline:
        await asyncio.sleep(0.02)
    if desk.jobs:
        body = "The drive is still being read or written. Undo takes back a change that was cut short."
        if not await shell.confirm("Leave now?", body, "Cut it short", WARNING):
            return False
    if desk.live.latest.motor.their_stop and not await insists(shell):
        return False
    now, saving = desk.now, desk.profile.saving
    if not now.unsaved or not (now.offline or desk.has_written):
        return True
    codes = ", ".join(sorted(now.unsaved)[:8]) + (", ..." if len(now.unsaved) > 8 else "")
    if now.offline:
        body, choices = f"Edited and not saved: {codes}.", {"s": "Save and leave", "d": "Discard the edits"}
    else:
        body = f"Written and not saved, and so lost at power-off: {codes}.\n{saving.advice}".strip()
        choices = ({"s": "Save and leave"} if saving.steps else {}) | {"d": "Leave it unsaved"}
    answer = await shell.ask(Question("Unsaved changes", body, choices, WARNING))
    if answer == "s":
        await hand_back(desk)
        return await writing.save(desk)
    if answer == "d":
        await desk.call(discard_draft)
    return answer == "d"


async def hand_back(desk: Desk) -> None:
    """While the screens still show the motor slowing down."""
    if desk.live.latest.motor.held:
        desk.shell.say("Stopping the motor, and handing back what was borrowed...")
    await desk.shell.thread.run(desk.live.give_up_control())
    desk.catch_up()


async def insists(shell: Shell) -> bool:
    body = f"The drive has not reported stopped, so the motor may still be running. {REMEDY}"
    return await shell.confirm("Quit all the same?", body, "Quit", "red")


def discard_draft(session: Session) -> None:
    if session.document:
        session.document.discard_draft()

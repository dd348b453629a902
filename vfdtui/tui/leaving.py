"""What is settled before a drive or a file is let go."""

from vfdtui.session.session import Session
from vfdtui.session.stopping import REMEDY
from vfdtui.tui import writing
from vfdtui.tui.desk import Desk
from vfdtui.tui.dialogs import Question
from vfdtui.tui.drawing import WARNING
from vfdtui.tui.shell import Shell


async def may_leave(desk: Desk) -> bool:
    """The motor stops at once; unsaved writes are never left silently (W5)."""
    shell = desk.shell
    desk.stop()
    if await desk.call(lambda session: session.busy.locked()):
        body = "Writing is under way. Cut short, it can be finished by sending it again, or taken back with undo."
        if not await shell.confirm("Leave now?", body, "Cut it short", WARNING):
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
    body = (
        f"The drive has not reported stopped yet. vfdtui goes on trying for a while after it quits. {REMEDY}"
    )
    return await shell.confirm("Quit all the same?", body, "Quit", "red")


def discard_draft(session: Session) -> None:
    if session.document:
        session.document.discard_draft()

"""The keys that run the motor. The rules are the session's; here are only the questions."""

from contextlib import suppress
from decimal import Decimal
from functools import partial

from rich.text import Text

from vfdtui.model import running
from vfdtui.model.errors import InputError, LinkError, RefusedError
from vfdtui.model.running import Terms
from vfdtui.model.status import State, Status
from vfdtui.model.typed import parse_value
from vfdtui.model.values import to_number
from vfdtui.session import commands
from vfdtui.session.control import Phase
from vfdtui.tui import writing
from vfdtui.tui.desk import Desk, Dial
from vfdtui.tui.panes.pane import Pane
from vfdtui.tui.shell import flow
from vfdtui.tui.widgets.canvas import key
from vfdtui.tui.widgets.dialogs import Picker, Prompt, Question
from vfdtui.tui.widgets.drawing import BAD, FAINT, GOOD, STRONG, WARNING, columns, line, wrap
from vfdtui.tui.widgets.field import Field

MOTOR_KEYS = [
    key("r", "run", "Run", "Run the motor at the speed that is set"),
    key("s", "stop", "", "Stop the motor"),
    key("f", "speed", "Speed", "Type a speed"),
    key("plus,equals_sign", "nudge(1)", "", "Faster", "+"),
    key("minus", "nudge(-1)", "", "Slower", "-"),
    key("d", "direction", "Direction", "Change the direction"),
    key("j", "jog", "Jog", "Jog: run for a moment, to see which way it turns"),
    key("e", "test", "", "Wiring test: set a virtual input or the relay"),
    key("t", "take", "Control", "Take control of the motor"),
    key("t", "hand_back", "Hand back", "Stop, and hand back control"),
    key("x", "reset", "", "Reset a trip"),
]
_NEED_CONTROL = ("hand_back", "speed", "run", "jog", "direction", "nudge", "test")
_STARTING = "starting"
_STEPS = {"rpm": Decimal(10)}
"""What + and - change the speed by; 1 in any other unit."""


def stop(desk: Desk) -> None:
    """M6: ours stops at once, and one that something else runs only after asking."""
    desk.stop()
    if not desk.live.latest.motor.held:
        desk.shell.begin("stop", partial(_stop_theirs, desk))


async def reset(desk: Desk) -> None:
    if desk.now.status.state is not State.FAULTED:
        desk.shell.say("The drive is not tripped.")
        return
    warnings = await desk.do(commands.reset_warnings)
    body = "\n".join([f"! {text}" for text in warnings] or ["Make sure that its cause is gone."])
    if await writing.unlock(desk) and await desk.shell.confirm("Reset the trip?", body, "Reset", WARNING):
        await desk.do(commands.reset_drive)
        desk.shell.say("The trip is reset.", GOOD)


class MotorPane(Pane):
    """A screen from which the motor can be run, with `MOTOR_KEYS` among its bindings."""

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        now, control = self.now, self.profile.control
        if action in _NEED_CONTROL:
            return now.motor.held and (action != "test" or bool(control and control.tests))
        if action in ("take", "stop", "reset"):
            return not now.offline and not (action == "take" and now.motor.held)
        return True

    def action_stop(self) -> None:
        stop(self.desk)

    @flow
    async def action_reset(self) -> None:
        await reset(self.desk)

    @flow
    async def action_take(self) -> None:
        desk = self.desk
        running.recipe_of(self.profile)
        if not await writing.unlock(desk):
            return
        terms = await desk.do(lambda session: session.motor.terms())
        choices = {"!": "Take control with NO watchdog"} if terms.unguarded else {"y": "Take control"}
        body = partial(
            _terms_lines, terms, self.profile.saving.keeps, self.shell.around.settings.idle_seconds
        )
        if await self.shell.ask(Question("Take control of the motor?", body, choices, WARNING)):
            desk.dial = Dial()
            await desk.do(lambda session: session.motor.take(without_watchdog=bool(terms.unguarded)))
            self.shell.say("You have control. f sets a speed; then j jogs and r runs.", GOOD)

    @flow
    async def action_hand_back(self) -> None:
        await self.shell.thread.run(self.desk.live.give_up_control())
        self.shell.say("Handed back: the drive has its own settings again.", GOOD)

    @flow
    async def action_speed(self) -> None:
        control, dial = running.recipe_of(self.profile), self.desk.dial
        low, high = running.speed_limits(control, self.now.values)

        def parse(text: str) -> Decimal:
            if text.startswith("-"):
                raise InputError("A speed has no sign.", "d changes the direction.")
            speed = to_number(control.speed, parse_value(control.speed, text))
            running.reference(control, self.now.values, speed, dial.reverse)
            return speed

        allowed = f"The drive allows {low or 'above 0'} to {high} {control.speed.unit}."
        limits = "The drive's limits are not known: keep within the motor's." if high is None else allowed
        typed = Field("" if dial.speed is None else str(dial.speed))
        if speed := await self.shell.ask(Prompt(f"Speed, in {control.speed.unit}", limits, parse, typed)):
            self._turn_dial(speed, dial.reverse)

    def action_nudge(self, sign: int) -> None:
        control, dial = running.recipe_of(self.profile), self.desk.dial
        step = max(_STEPS.get(control.speed.unit, Decimal(1)), control.speed.scale)
        try:
            low, high = running.speed_limits(control, self.now.values)
        except RefusedError as error:
            self.shell.say(f"! {error}", BAD)
            return
        speed = max((dial.speed or 0) + sign * step, low or control.speed.scale)
        self._turn_dial(
            (speed if high is None else min(speed, high)).quantize(control.speed.scale), dial.reverse
        )

    @flow
    async def action_direction(self) -> None:
        dial, reverse = self.desk.dial, not self.desk.dial.reverse
        running.check_refusals(running.recipe_of(self.profile), self.now.values, reverse)
        body = f"The motor will slow down, and speed up again {'in reverse' if reverse else 'forward'}."
        turning = self.now.motor.phase is Phase.RUNNING or self.shell.busy_with(_STARTING)
        if not turning or await self.shell.confirm(
            "Change direction while it runs?", body, "Change", WARNING
        ):
            self._turn_dial(dial.speed, reverse)

    def action_run(self) -> None:
        self.shell.begin(_STARTING, partial(self._run, None))

    def action_jog(self) -> None:
        self.shell.begin(_STARTING, partial(self._run, self.shell.around.settings.jog_seconds))

    @flow
    async def action_test(self) -> None:
        tests = [((name, step), name, "") for name, step in running.recipe_of(self.profile).tests]
        if chosen := await self.shell.ask(Picker("Wiring test", tests)):
            await self.desk.do(lambda session: session.motor.test(chosen[1]))
            self.shell.say(f"{chosen[0]} is on until the next stop (s).", WARNING)

    async def _run(self, seconds: float | None) -> None:
        speed, reverse = self.desk.dial.speed, self.desk.dial.reverse
        if speed is None:
            raise RefusedError("No speed is set.", "Type one with f.")
        if not self.shell.stops_waiting:
            await self.desk.do(lambda session: session.motor.run(speed, reverse, seconds))

    def _turn_dial(self, speed: Decimal | None, reverse: bool) -> None:
        self.desk.dial = Dial(speed, reverse)
        self._follow_dial()

    @flow
    async def _follow_dial(self) -> None:
        """A key that is held down moves the dial faster than a slow link can follow: send only the latest."""
        sent = None
        while (dial := self.desk.dial) is not sent and (speed := dial.speed):
            await self.desk.do(partial(lambda s, r, session: session.motor.adjust(s, r), speed, dial.reverse))
            sent = dial


async def _stop_theirs(desk: Desk) -> None:
    shell, status = desk.shell, Status()
    if desk.now.offline:
        shell.say("There is no motor here: this is a file.")
        return
    if not desk.now.stale_for:
        with suppress(LinkError):  # Afresh: the poll reads the run source only now and then.
            status = await desk.do(lambda session: session.status())
    if status.turning is False:
        shell.say("The motor is stopped.")
        return
    await desk.call(lambda session: commands.check_stoppable(session, status))
    body = "vfdtui did not start it, and the process may depend on it. Its master may start it again."
    if not desk.now.unlocked:
        body += " This unlocks writes."
    if await shell.confirm("Stop the motor?", body, "Stop it", "red"):
        await desk.call(lambda session: session.unlock())
        await shell.thread.run(desk.live.stop_theirs())
        shell.say("The drive reports stopped.", GOOD)


def _terms_lines(terms: Terms, kept: bool, idle_seconds: float, width: int) -> list[Text]:
    rows = [((change.point.code, STRONG), change.point.name, change.words) for change in terms.borrowed]
    how = "; this drive keeps them at power-off until then" if kept else ", and never saved"
    borrowed = wrap(f"Borrowed until you hand back{how}:", width) if rows else []
    presence = (
        f"It also stops on F9, on quit, and {idle_seconds:g} s after the last key. None is an emergency stop."
    )
    return [
        *wrap(terms.unguarded, width, BAD, ("! ", BAD)),
        *(text for warning in terms.warnings for text in wrap(warning, width, WARNING, ("! ", WARNING))),
        *borrowed,
        *(line("  ", row) for row in columns(rows, width - 2, names=1)),
        *wrap(terms.watchdog, width),
        *wrap(presence, width, FAINT),
    ]

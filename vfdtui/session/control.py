"""Taking control of the motor, running it, and handing it back (M1 to M5)."""

import asyncio
import time
from collections.abc import Coroutine
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from vfdtui.files.settings import Settings
from vfdtui.model import running
from vfdtui.model.errors import IncompleteError, LinkError, RefusedError, VfdError
from vfdtui.model.plan import Purpose
from vfdtui.model.recipes import Control, Step
from vfdtui.model.running import Terms
from vfdtui.model.status import State, Status
from vfdtui.model.values import to_number
from vfdtui.session.loans import Loans
from vfdtui.session.stopping import REMEDY, UNCONFIRMED, Stop
from vfdtui.session.turns import Urgency
from vfdtui.session.writer import STEP_SECONDS, Writer

GOOD_READS = 3
UNSEEN_SECONDS = 2.0
QUIET_SECONDS = 1.5
"""A link that has been quiet for this long after a heartbeat was due counts as lost."""


class Phase(StrEnum):
    FREE = "free"
    HELD = "held"
    RUNNING = "running"
    STOPPING = "stopping"
    UNCONFIRMED = "unconfirmed"


@dataclass(slots=True)
class Presence:
    """When a key was last pressed and the screen last drawn. The screen's thread sets these directly."""

    key_at: float
    drawn_at: float


class MotorControl:
    def __init__(self, writer: Writer, loans: Loans, settings: Settings) -> None:
        self._writer, self._link, self._loans, self._settings = writer, writer.link, loans, settings
        self.presence: Presence | None = None
        """Set where someone is to be at the keys; otherwise every run needs `seconds`."""
        self.held = False
        self.news = ""
        """Why the last run ended, or control was given up, when the user did not ask for it."""
        self._started_at: float | None = None
        self._ends_at: float | None = None
        self._stop: Stop | None = None
        self._stops = 0
        self._rested_at = 0.0
        self._leaving: asyncio.Task[None] | None = None
        self._keepers: list[asyncio.Task[None]] = []
        self._one_at_a_time = asyncio.Lock()

    @property
    def phase(self) -> Phase:
        if self._stop and not self._stop.task.done():
            return Phase.UNCONFIRMED if self._stop.in_doubt else Phase.STOPPING
        return Phase.FREE if not self.held else Phase.HELD if self._started_at is None else Phase.RUNNING

    @property
    def seconds_left(self) -> float | None:
        ends = [] if self._ends_at is None else [self._ends_at]
        if self.presence and self.held:
            ends.append(self.presence.key_at + self._settings.idle_seconds)
        return max(0.0, min(ends) - time.monotonic()) if ends else None

    @property
    def _recipe(self) -> Control:
        return running.recipe_of(self._link.profile)

    async def terms(self) -> Terms:
        """What taking control would borrow. It only reads."""
        recipe, link = self._recipe, self._link
        self._writer.check_possible()
        if not self.held and self._loans.open(Purpose.CONTROL):
            raise RefusedError(
                "Settings are still borrowed from an earlier run.", "Hand them back with undo first."
            )
        values = await link.read(
            [*link.profile.points(running.setting_codes(recipe)), *link.profile.status_points]
        )
        running.check_idle(link.profile.read_status(values))
        return running.terms_of(recipe, values, link.identity.protocol)

    async def take(self, without_watchdog: bool = False) -> None:
        """On any failure, what was borrowed so far is handed back."""
        self._writer.check_allowed()
        if self.held:
            return
        try:
            async with self._one_at_a_time:
                await self._take(without_watchdog)
        except BaseException:
            if self.held:
                await self.hand_back()
            raise

    async def run(self, speed: Decimal, reverse: bool = False, seconds: float | None = None) -> None:
        """Start the motor, or give a running one a new speed or direction."""
        await self._command(speed, reverse, seconds, may_start=True)

    async def adjust(self, speed: Decimal, reverse: bool) -> None:
        """As `run`, but it never starts a motor that has been stopped meanwhile."""
        await self._command(speed, reverse, None, may_start=False)

    async def test(self, step: Step) -> None:
        """Set one of the profile's wiring tests. The next stop clears it."""
        stops = self._stops
        async with self._one_at_a_time:
            if self.phase is not Phase.HELD:
                raise RefusedError("A wiring test needs control of a stopped drive.")
            if step.unless and step.unless(await self._link.read_codes(step.unless.codes)) != 0:
                raise RefusedError(
                    "That input's function could start the motor, so it is not tested from here."
                )
            await self._writer.perform([step], wanted=lambda: self._stops == stops)

    def stop(self) -> Stop | None:
        """Put a stop at the head of the queue, and void every command that is still waiting in it."""
        self._stops += 1
        self._started_at = self._ends_at = None
        if self.held and (not self._stop or self._stop.task.done()):
            self._stop = Stop(self._writer)
            self._stop.task.add_done_callback(self._came_to_rest)
        return self._stop

    async def hand_back(self) -> None:
        """Stop, wait until the drive reports it, and give back what was borrowed, by us or by a run before us."""
        await asyncio.shield(self._leave())

    async def abandon(self) -> None:
        """End every task. Whatever is still borrowed stays in the journal."""
        tasks = [
            task for task in (*self._keepers, self._leaving, self._stop.task if self._stop else None) if task
        ]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _take(self, without_watchdog: bool) -> None:
        link, recipe = self._link, self._recipe
        stops = self._stops
        await self.terms()
        await self._loans.reach(running.command_points(link.profile))
        for point in running.command_points(link.profile):
            if reason := link.backend.unreachable(point):
                raise RefusedError(f"The motor cannot be run from here: {point.name} is {reason}.")
        terms = await self.terms()
        if terms.unguarded and not without_watchdog:
            raise RefusedError(terms.unguarded, "Add --no-watchdog to run it all the same.")
        if unread := [change.point.code for change in terms.borrowed if change.old is None]:
            raise RefusedError(f"{', '.join(unread)} could not be read, and so could not be given back.")
        for _ in range(GOOD_READS):
            running.check_idle(status := await self._state(Urgency.USER))
            if status.state is not State.STOPPED:
                raise RefusedError("The drive does not report whether it is stopped.")
        if self._stops != stops:
            raise RefusedError("Taking control was called off.")
        if link.backend.has_io:
            await link.call(link.backend.open_io)
        act = self._loans.begin(Purpose.CONTROL)
        self._hold()
        await self._writer.perform(recipe.stop)
        await link.write(recipe.speed, 0)
        await self._loans.borrow(act, terms.borrowed)
        now = await link.read_codes(running.setting_codes(recipe))
        if astray := running.terms_of(recipe, now, link.identity.protocol).borrowed:
            raise RefusedError(f"{astray[0].point.code} did not keep the value that was written.")

    def _hold(self) -> None:
        self.held, self.news, self._rested_at = True, "", time.monotonic()
        self._keepers = [self._vital(self._beat()), self._vital(self._watch())]

    def _vital(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """A task whose crash must stop the motor."""

        def ended(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and (error := task.exception()):
                self._give_up(f"An internal error stopped the motor: {error!r}.")

        task = asyncio.create_task(work)
        task.add_done_callback(ended)
        return task

    async def _command(self, speed: Decimal, reverse: bool, seconds: float | None, may_start: bool) -> None:
        link, recipe, stops = self._link, self._recipe, self._stops

        def wanted() -> bool:
            return self._stops == stops and self.held and not self._leaving

        async with self._one_at_a_time:
            self._writer.check_allowed()
            if not may_start and self.phase is not Phase.RUNNING:
                return
            if not wanted() or self.phase not in (Phase.HELD, Phase.RUNNING):
                raise RefusedError("The motor is being stopped." if self.held else "Take control first.")
            if self.presence is None and seconds is None and may_start:
                raise RefusedError("With nobody at the keys, a run needs a time limit.")
            if self.phase is Phase.HELD:
                values = await link.read(
                    [*link.profile.points(running.setting_codes(recipe)), *link.profile.status_points]
                )
                running.check_idle(link.profile.read_status(values))
                if astray := running.terms_of(recipe, values, link.identity.protocol).borrowed:
                    raise RefusedError(
                        f"{astray[0].point.code} has been changed since it was borrowed.", "Hand back first."
                    )
            raw = running.reference(recipe, link.values, speed, reverse)
            try:
                await link.write(recipe.speed, raw, wanted=wanted)
                await self._check_follows(speed)
                if wanted():
                    self.news, self._started_at = "", time.monotonic()
                    if may_start:
                        self._ends_at = self._started_at + STEP_SECONDS + seconds if seconds else None
                await self._writer.perform(
                    recipe.reverse if reverse and recipe.reverse else recipe.forward, wanted=wanted
                )
                if wanted() and seconds:
                    self._ends_at = time.monotonic() + seconds
            except BaseException as error:
                called_off = not wanted()
                self.stop()
                if not (called_off and isinstance(error, VfdError)):
                    raise

    async def _check_follows(self, speed: Decimal) -> None:
        """If the drive's own frequency command does not follow ours, something else owns the reference."""
        shown = self._link.profile.registers.get("frequency_command")
        if not shown or shown.unit != self._recipe.speed.unit:
            return
        deadline = time.monotonic() + 1
        while (raw := (await self._link.read([shown])).get(shown.code)) is not None:
            if abs(to_number(shown, raw) - speed) <= max(speed / 100, Decimal("0.05")):
                return
            if time.monotonic() > deadline:
                raise RefusedError(
                    f"The drive's frequency command is {to_number(shown, raw)}, not {speed}: it has another source."
                )
            await asyncio.sleep(0.02)

    async def _state(self, urgency: Urgency) -> Status:
        rules = self._link.profile.status
        return rules.read(await self._link.read_codes(rules.state_codes, urgency), ())

    def _came_to_rest(self, task: asyncio.Task[bool]) -> None:
        self._rested_at = time.monotonic()

    async def _beat(self) -> None:
        """Feed the watchdog (M3), and stop whenever the drive is not doing what it was told."""
        while True:
            asked_at = time.monotonic()
            with suppress(LinkError):
                status, started = await self._state(Urgency.HEARTBEAT), self._started_at
                if self.phase is Phase.RUNNING and started is not None:
                    if status.state is State.FAULTED:
                        self._end_run("The drive tripped.")
                    elif not status.turning and asked_at > started + STEP_SECONDS:
                        self._end_run("The drive is not running: something else has stopped or blocked it.")
                elif self.phase is Phase.HELD and status.turning and asked_at > self._rested_at:
                    self._end_run("Something else started the motor, so it was stopped.")
            await asyncio.sleep(max(0.001, asked_at + self._recipe.heartbeat - time.monotonic()))

    async def _watch(self) -> None:
        """The motor runs only while someone is there (M4), and nothing resumes after a reconnect (M5)."""
        link, connection = self._link, self._link.connected_at
        while True:
            now, presence = time.monotonic(), self.presence
            if (
                link.error
                or link.connected_at != connection
                or now - link.heard_at > QUIET_SECONDS + self._recipe.heartbeat
            ):
                self._give_up("The link was lost.")
            elif link.backend.has_io and not link.backend.io_open:
                self._give_up("The I/O connection was lost.")
            elif presence and now - presence.drawn_at > UNSEEN_SECONDS:
                self._give_up("The terminal stopped answering.")
            elif presence and now - presence.key_at > self._settings.idle_seconds:
                self._give_up(f"No key was pressed for {self._settings.idle_seconds:g} s.")
            elif self._ends_at is not None and now >= self._ends_at:
                self.stop()
            await asyncio.sleep(0.02)

    def _end_run(self, news: str) -> None:
        self.news = news
        self.stop()

    def _give_up(self, news: str) -> None:
        if not self._leaving:
            self.news = news
            self._leave()

    def _leave(self) -> asyncio.Task[None]:
        def ended(task: asyncio.Task[None]) -> None:
            self._leaving = None
            if not task.cancelled() and (error := task.exception()):
                self.news = f"{self.news} {error}".strip()

        if not self._leaving:
            self.stop()
            self._leaving = asyncio.create_task(self._hand_back())
            self._leaving.add_done_callback(ended)
        return self._leaving

    async def _hand_back(self) -> None:
        async with self._one_at_a_time:
            if not self.held and not await self._adopt():
                return
            try:
                await self._come_to_rest()
                await self._give_back()
            finally:
                if self.phase not in (Phase.STOPPING, Phase.UNCONFIRMED):
                    self.held = False
                    for keeper in self._keepers:
                        keeper.cancel()
                    with suppress(LinkError):
                        await self._link.call(self._link.backend.close_io)

    async def _adopt(self) -> bool:
        """Take over a loan that is left from before. False where there is nothing to stop."""
        if not self._loans.open(Purpose.CONTROL):
            return False
        self._writer.check_allowed()
        self._loans.claim()
        source = [step.point for step in self._recipe.sources[-1:]]
        was_borrowed = any(change.point in source for change in self._loans.borrowed(Purpose.CONTROL))
        if was_borrowed and not any(
            change.point in source for change in await self._loans.standing(Purpose.CONTROL)
        ):
            await self._loans.give_back(Purpose.CONTROL)
            return False
        await self._loans.reach(running.command_points(self._link.profile))
        self.held = True
        self.stop()
        return True

    async def _come_to_rest(self) -> None:
        """With someone at the keys it never gives up; `abandon` ends the wait."""
        while (stop := self._stop) and not await stop.confirmed(self._settings.stop_seconds):
            if self.presence is None:
                raise IncompleteError(UNCONFIRMED, f"{REMEDY} `vfdtui undo` tries again, and hands back.")
            await asyncio.sleep(0.1)

    async def _give_back(self) -> None:
        link, recipe = self._link, self._recipe
        try:
            with suppress(RefusedError):  # A drive whose source was never switched may refuse a reference.
                await link.write(recipe.speed, 0)
                await self._writer.perform(recipe.release)
            kept = await self._would_start()
            await self._loans.give_back(Purpose.CONTROL, keep=kept)
        except LinkError as error:
            raise IncompleteError(
                f"Settings are still borrowed: {error.message}", "`vfdtui undo` hands them back."
            ) from None
        if kept:
            raise IncompleteError(
                f"{kept[0]} stays borrowed: a run terminal is closed, so handing it back would start the motor.",
                "Open the terminal, then undo.",
            )

    async def _would_start(self) -> list[str]:
        """The run source, if it must stay borrowed. Where that cannot be worked out, it stays."""
        recipe, standing = self._recipe, await self._loans.standing(Purpose.CONTROL)
        source = [c.point.code for c in standing if recipe.sources and c.point is recipe.sources[-1].point]
        if not source or not recipe.would_start:
            return []
        originals = {change.point.code: change.old for change in standing if change.old is not None}
        starts = recipe.would_start(await self._link.read_codes(recipe.would_start.codes) | originals)
        return source if starts is None or starts else []

"""A stop is the one write that is repeated, until the drive reports it (W4)."""

import asyncio
import time

from vfdtui.model.errors import VfdError
from vfdtui.model.running import recipe_of
from vfdtui.model.values import to_number
from vfdtui.session.turns import Urgency
from vfdtui.session.writer import Writer

UNCONFIRMED = "THE MOTOR MAY STILL BE RUNNING: the drive has not confirmed the stop."
REMEDY = "Stop it at the machine."
RESEND_SECONDS = 0.5
DOUBT_SECONDS = 3.0
"""A stop is in doubt once the motor has not slowed for this long. A long ramp is not in doubt."""


class Stop:
    """Runs from its creation until the drive reports stopped, or it is cancelled."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._link = writer.link
        self._progress_at = time.monotonic()
        self._slowest = float("inf")
        self._failing = False
        self.task = asyncio.create_task(self._insist())

    @property
    def in_doubt(self) -> bool:
        return not self.task.done() and (self._failing or self._stalled > DOUBT_SECONDS)

    async def confirmed(self, patience: float) -> bool:
        """Wait for the stop, as long as the motor keeps slowing and then for `patience` seconds more."""
        while not self.task.done() and self._stalled < patience:
            await asyncio.wait([self.task], timeout=0.1)
        return self.task.done() and not self.task.cancelled() and self.task.result()

    @property
    def _stalled(self) -> float:
        return time.monotonic() - self._progress_at

    async def _insist(self) -> bool:
        steps = recipe_of(self._link.profile).stop
        while True:
            try:
                if self._link.error:
                    await self._link.reconnect(urgency=Urgency.STOP)
                await self._writer.perform(steps, Urgency.STOP)
                self._failing = False
                if await self._comes_to_rest():
                    return True
            except VfdError:
                self._failing = True
                await self._look_again()

    async def _look_again(self) -> None:
        """A read that fails has the link reconnected, which a failed write alone does not."""
        try:
            await self._link.read_codes(self._link.profile.status.state_codes, Urgency.STOP)
        except VfdError:
            await asyncio.sleep(0.2)
        else:
            await asyncio.sleep(0.02)

    async def _comes_to_rest(self) -> bool:
        rules, resend_at = self._link.profile.status, time.monotonic() + RESEND_SECONDS
        points = [*self._link.profile.points(rules.state_codes), *rules.signals[:1]]
        while time.monotonic() < resend_at:
            values = await self._link.read(points, Urgency.STOP)
            if rules.read(values, ()).turning is False:
                return True
            for point in rules.signals[:1]:
                if (
                    point.code in values
                    and (speed := abs(float(to_number(point, values[point.code])))) < self._slowest
                ):
                    self._slowest, self._progress_at = speed, time.monotonic()
            await asyncio.sleep(0.04)
        return False

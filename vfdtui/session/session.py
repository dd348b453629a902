"""One drive or file, and the parts that work on it. Screens and commands share it, so neither skips a rule."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from vfdtui.backends import links
from vfdtui.backends.backend import Backend, Hooks
from vfdtui.files.journal import Journal, drive_key
from vfdtui.model.errors import InputError, LinkError, RefusedError
from vfdtui.model.identity import Identity
from vfdtui.model.point import Point
from vfdtui.model.profile import Profile
from vfdtui.model.status import Status
from vfdtui.model.target import Target
from vfdtui.profiles.catalog import Catalog
from vfdtui.session.control import MotorControl
from vfdtui.session.link import READ_ATTEMPTS, Link
from vfdtui.session.loans import Loans
from vfdtui.session.pauses import end_start_up
from vfdtui.session.surroundings import Surroundings
from vfdtui.session.traffic import Traffic
from vfdtui.session.writer import Writer

if TYPE_CHECKING:
    from vfdtui.backends.file.backend import FileBackend


class Session:
    """It starts locked (W1). Use it as an async context manager, or call `close`."""

    def __init__(
        self,
        backend: Backend,
        identity: Identity,
        traffic: Traffic,
        around: Surroundings,
        document: "FileBackend | None" = None,
    ) -> None:
        end_start_up()
        self.document = document
        self.settings = around.settings
        self.traffic = traffic
        self.link = Link(backend, identity, around.catalog)
        self.journal = Journal(None if self.document else drive_key(backend.target))
        self.writer = Writer(self.link, self.journal, around.read_only)
        self.loans = Loans(self.writer)
        self.motor = MotorControl(self.writer, self.loans, around.settings)

    @classmethod
    async def connect(cls, target: Target, around: Surroundings) -> Self:
        if target.unit == 0:
            raise InputError("Unit 0 is the broadcast address, which only `stop` takes.")
        if target.profile:
            around.catalog.check_name(target.profile)
        traffic = Traffic(around.exchanges_kept, around.capture)
        backend = await links.connect(target, Hooks(around.progress, around.ask, traffic.add))
        try:
            return cls(backend, await _identify(backend, around.catalog), traffic, around)
        except BaseException:
            await backend.close()
            raise

    @classmethod
    async def edit(cls, path: Path, profile: str | None, around: Surroundings) -> Self:
        from vfdtui.backends.file.backend import FileBackend

        backend = FileBackend(path, around.catalog, profile)
        session = cls(backend, await backend.identify(around.catalog), Traffic(), around, backend)
        session.writer.unlocked = not around.read_only
        return session

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.close()

    @property
    def identity(self) -> Identity:
        return self.link.identity

    @property
    def profile(self) -> Profile:
        return self.link.profile

    @property
    def target(self) -> Target:
        return self.link.target

    @property
    def unsaved(self) -> set[str]:
        """Written, and lost at power-off (W5). In a file: edited and not saved."""
        if self.document:
            return set(self.document.edits)
        if self.profile.saving.keeps:
            return set()
        return {
            code
            for code in self.journal.since("saved")
            if (p := self.profile.find(code)) and p.kind.restorable
        }

    @property
    def inactive(self) -> set[str]:
        """Network settings that were written and are not in use yet (W5)."""
        if self.document or not self.profile.network.apply:
            return set()
        return self.journal.since("activated").keys() & {point.code for point in self.profile.network.points}

    async def status(self, details: bool = False) -> Status:
        points = self.profile.status_points + (self.profile.status.details if details else ())
        return self.profile.read_status(await self.link.read(points))

    async def get(self, points: Sequence[Point]) -> dict[str, int]:
        """The values of all `points`, or the reason why not."""
        if self.writer.unlocked:
            await self.loans.reach(points)
        values = await self.link.read(points)
        missing = [
            f"{point.code} is {self.link.backend.unreachable(point) or 'not on this drive, or is hidden'}."
            for point in points
            if point.code not in values
        ]
        if missing:
            raise RefusedError("\n".join(missing))
        return values

    def unlock(self) -> None:
        self.writer.check_possible()
        self.writer.unlocked = True

    async def lock(self) -> None:
        """Whatever this session has borrowed goes back first."""
        if self.motor.held:
            await self.motor.hand_back()
        if self.link.backend.io_open:
            await self.link.call(self.link.backend.close_io)
        await self.loans.give_back_ours()
        self.writer.unlocked = False

    async def choose_layout(self, profile: str) -> None:
        """The user's answer to "layout unknown"."""
        await self.link.reconnect(self.target.with_options(profile=profile))

    async def close(self) -> None:
        """Raises IncompleteError where the motor's stop is unconfirmed, or something stays borrowed."""
        try:
            self.motor.presence = None
            if self.writer.unlocked:
                await self.lock()
        finally:
            await self.motor.abandon()
            await self.link.close()
            self.journal.release()


async def _identify(backend: Backend, catalog: Catalog) -> Identity:
    """Identifying only reads, so like any read it is tried again after a garbled reply."""
    for _ in range(READ_ATTEMPTS - 1):
        try:
            return await backend.identify(catalog)
        except LinkError as error:
            if error.cause != "garbled":
                raise
    return await backend.identify(catalog)

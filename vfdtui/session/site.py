"""One job on every drive of a site. Drives on one serial port take turns; the rest go at once."""

import asyncio
import hashlib
import re
from collections import defaultdict
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from vfdtui.files.parameter_file import read_parameters
from vfdtui.model.comparison import differences
from vfdtui.model.errors import IncompleteError, VfdError
from vfdtui.model.findings import Finding, Severity
from vfdtui.model.plan import Change
from vfdtui.model.target import Target
from vfdtui.session.backup import back_up, store, whole_backup
from vfdtui.session.doctor import examine
from vfdtui.session.link import Progress
from vfdtui.session.scan import sockets_allowed
from vfdtui.session.session import Session
from vfdtui.session.surroundings import Surroundings

T = TypeVar("T")
AT_ONCE = 128
"""More would only make each drive wait for the processor, and look silent."""


@dataclass(slots=True)
class Audit:
    drift: list[Change]
    """From the backup's value to the drive's."""
    findings: list[Finding]
    address: str


async def visit_all(
    drives: Mapping[str, Target],
    around: Surroundings,
    job: Callable[[str, Session], Awaitable[T]],
    progress: Progress,
) -> dict[str, T | VfdError]:
    results: dict[str, T | VfdError] = {}
    dialling, working = asyncio.Semaphore(sockets_allowed() // 2), asyncio.Semaphore(AT_ONCE)
    ports: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def visit(name: str, target: Target) -> None:
        try:
            line = str(Path(target.device).resolve()) if target.device else target.place
            async with ports[line], dialling, await Session.connect(target, around) as session, working:
                results[name] = await job(name, session)
        except VfdError as error:
            results[name] = error.with_traceback(None)
        progress(len(results), len(drives))

    await asyncio.gather(*(visit(name, target) for name, target in drives.items()))
    return {name: results[name] for name in drives}


def backup_path(folder: Path, name: str, names: Mapping[str, Target]) -> Path:
    """A file inside `folder` whatever the name holds, and no other drive's even where case is ignored."""
    stem = re.sub(r"[^\w -]", "_", name)[:80].strip()
    if (
        stem != name
        or not stem
        or (name != name.lower() and sum(n.lower() == name.lower() for n in names) > 1)
    ):
        stem += "-" + hashlib.sha256(name.encode()).hexdigest()[:8]
    return folder / f"{stem}.toml"


async def back_up_to(path: Path, session: Session) -> Path:
    backup = await back_up(session)
    written = await store(backup, path, session.link.catalog)
    if not backup.complete:
        raise IncompleteError(f"The backup was cut short, and is in {written}.")
    return written


async def audit(path: Path, session: Session) -> Audit:
    now, findings, drift = await whole_backup(session), await examine(session), []
    if not path.exists():
        findings.append(
            Finding("no-backup", Severity.WARNING, f"There is no backup at {path}.", "Run site backup.")
        )
    elif session.identity.covers((then := read_parameters(path, session.link.catalog)).profile.id):
        drift = differences(session.profile, then.values, now.values)
    else:
        message = f"The backup is of the {then.profile.name}."
        findings.append(
            Finding("other-model", Severity.WARNING, message, "Check the site file, and back up again.")
        )
    layout = session.profile.network
    ip = layout.settings(now.values).get("ip")
    target = session.target
    station = f"{target.place} station {target.unit}" if target.serial else ""
    return Audit(drift, findings, layout.fields["ip"].text(ip) if ip and not target.serial else station)


def flag_shared_addresses(audits: Mapping[str, Audit]) -> None:
    users = defaultdict(list)
    for name, result in audits.items():
        users[result.address].append(name)
    for address, names in users.items():
        for name in names if address and len(names) > 1 else ():
            others = ", ".join([other for other in names[:6] if other != name][:5])
            finding = Finding(
                "address-twice", Severity.ERROR, f"{address} is also held by {others}.", "Give each its own."
            )
            audits[name].findings.insert(0, finding)

"""Plans for `set`, `network`, `restore` and `undo`. Making a plan only reads."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from ipaddress import IPv4Address

from vfdtui.model import rules
from vfdtui.model.addressing import wanted_parameters
from vfdtui.model.comparison import sort_restore
from vfdtui.model.errors import InputError, NeedsForceError, RefusedError
from vfdtui.model.parameter_set import ParameterSet
from vfdtui.model.plan import Change, Plan, Purpose, skip_all
from vfdtui.model.point import Kind, Point, Values
from vfdtui.model.values import describe
from vfdtui.session.routes import reach_warning
from vfdtui.session.session import Session


async def plan_set(session: Session, settings: Iterable[tuple[str, str]], force: bool = False) -> Plan:
    return await plan_values(session, rules.parse_settings(session.profile, settings), force)


async def plan_values(session: Session, wanted: Values, force: bool = False) -> Plan:
    points = session.profile.points(wanted)
    for point in points:
        _check_kind(session, point, force)
    before = await _read_for(session, points)
    for point in points:
        known = point.code in before or point.kind is Kind.ACTION or session.document
        if not known and not session.link.backend.unreachable(point):
            raise RefusedError(
                f"The drive does not have {point.code}, or hides it with its present settings."
            )
    title = "set " + ", ".join(f"{point.code} = {describe(point, wanted[point.code])}" for point in points)
    plan = Plan(title, Purpose.SET, goal=wanted)
    return await _complete(session, plan, before, force=force)


async def plan_network(
    session: Session, texts: Mapping[str, str], words: Values | None = None, restart: bool = False
) -> Plan:
    """`texts` are settings by field; `words` are mapped I/O words, which the same restart makes active."""
    layout = session.profile.network
    _check_layout_known(session, layout.points)
    before = await session.link.read([*layout.points, *session.profile.points(words or ())])
    wanted, warnings = wanted_parameters(session.profile, before, texts, session.target.loopback)
    wanted |= words or {}
    for point in session.profile.points(wanted):
        _check_kind(session, point, force=False)
    pending = restart or session.inactive or any(before.get(code) != raw for code, raw in wanted.items())
    plan = Plan(
        "change the network settings",
        Purpose.NETWORK,
        goal=wanted,
        warnings=tuple(warnings),
        needs_stop=True,
        activates=bool(pending and layout.apply and not session.document),
    )
    return await _complete(session, plan, before)


async def plan_restore(
    session: Session,
    file: ParameterSet,
    before: Values,
    name: str,
    include: Collection[Kind] = (),
    force: bool = False,
) -> Plan:
    """`before` is a whole backup of the drive, just taken."""
    identity = session.identity
    if not identity.covers(file.profile.id):
        related = file.profile.family == identity.profile.family
        raise RefusedError(
            f"{name} is for the {file.profile.name}, and this drive is the {identity.profile.name}.",
            f"`vfdtui convert --to {identity.profile.id}` carries it over." if related else "",
        )
    warnings = [
        f"The file is from a drive with {fact} {file.drive[fact]}, and this one has {ours}."
        for fact, ours in (("size", identity.size), ("firmware", identity.firmware))
        if ours and file.drive.get(fact, ours) != ours
    ]
    if not file.complete or file.unread:
        warnings.append(f"The file is a partial backup: {len(file.unread)} parameters are missing from it.")
    goal, skipped = sort_restore(session.profile, before, file.values, include, identity.uncertain_codes)
    title = f"restore {name}"
    last = [act for act in session.journal.acts if not act.purpose.borrows][-1:]
    unfinished = next((act.id for act in last if act.title == title and not act.end), "")
    plan = Plan(title, Purpose.RESTORE, (), goal, tuple(skipped), tuple(warnings), True, act=unfinished)
    context = rules.context_codes(session.profile, session.profile.points(goal)) - before.keys()
    before = {**before, **await session.link.read_codes(context)}
    return await _complete(session, plan, before, force=force, trusted=file.vouched)


async def plan_undo(session: Session) -> Plan:
    """Take back the last act as a whole. Handing back a loan that is left over comes first."""
    if not session.motor.held and (session.loans.left_over or session.loans.open(Purpose.CONTROL)):
        return await _plan_hand_back(session)
    for act in reversed(session.journal.acts):
        if act.purpose.borrows or act.purpose is Purpose.UNDO or act.end == "undone":
            continue
        if not session.identity.covers(act.profile):
            raise RefusedError(f"The last change at this address was to another model ({act.profile}).")
        entries = [(session.profile.point(entry.code), entry) for entry in act.entries if entry.stands]
        if entries:
            break
    else:
        raise RefusedError("There is nothing to undo.")
    actions = [Change(point, entry.new, entry.old) for point, entry in entries if point.kind is Kind.ACTION]
    entries = [(point, entry) for point, entry in entries if point.kind is not Kind.ACTION]
    olds = {point.code: entry.old for point, entry in reversed(entries)}
    news = {point.code: entry.new for point, entry in entries}
    before = await _read_for(session, [point for point, _ in entries])
    goal = {code: old for code, old in olds.items() if old is not None}
    plan = Plan(
        f"undo {act.title}",
        Purpose.UNDO,
        changes=tuple(
            Change(session.profile.point(code), before.get(code), None)
            for code in olds.keys() - goal.keys()
            if session.document
        ),
        goal=goal,
        skipped=tuple(
            skip_all(
                [c for c in actions if c.point is not session.profile.network.apply],
                "an action cannot be undone",
            )
        ),
        warnings=tuple(
            f"{code} has been changed again since."
            for code in goal
            if code in before and before[code] not in (olds[code], news[code])
        ),
        needs_stop=act.purpose is not Purpose.SET,
        activates=act.purpose is Purpose.NETWORK
        and bool(session.profile.network.apply)
        and not session.document,
        act=act.id,
    )
    return await _complete(session, plan, before, trusted=goal)


async def plan_draft(session: Session) -> Plan:
    """The edits that an earlier opening of this file left unsaved."""
    assert session.document
    values, draft = session.document.values, session.document.draft
    points = [point for code in draft if (point := session.profile.find(code))]
    changes = [Change(point, values.get(point.code), draft[point.code]) for point in points]
    return Plan("bring back unsaved edits", Purpose.SET, tuple(c for c in changes if c.old != c.new))


async def check_stopped(session: Session, plan: Plan) -> bool:
    """Raise where the motor runs and must not. False where the drive does not tell."""
    rules_ = session.profile.status
    turning = rules_.read(await session.link.read_codes(rules_.state_codes), ()).turning
    if turning or session.motor.phase == "running":
        stop_only = [change.point.code for change in plan.changes if change.point.stop_only]
        what = (
            f"{', '.join(stop_only)} cannot change" if plan.purpose is Purpose.SET else "That cannot be done"
        )
        raise RefusedError(f"{what} while the motor runs.", "Stop the drive first.")
    return turning is not None


async def _plan_hand_back(session: Session) -> Plan:
    session.writer.check_possible()
    changes = tuple(Change(c.point, c.new, c.old) for c in reversed(await session.loans.standing()))
    stops = (
        ("If the motor is still running, it is stopped first.",)
        if session.loans.open(Purpose.CONTROL)
        else ()
    )
    return Plan("hand back what an earlier run borrowed", Purpose.CONTROL, changes, warnings=stops)


async def _read_for(session: Session, points: Collection[Point]) -> dict[str, int]:
    context = session.profile.points(rules.context_codes(session.profile, points))
    return await session.link.read([*(point for point in points if point.kind is not Kind.ACTION), *context])


async def _complete(
    session: Session, plan: Plan, before: Values, force: bool = False, trusted: Values | None = None
) -> Plan:
    """Work out the changes that `plan.goal` needs, check them all (W3), and put them in order."""
    profile, trusted = session.profile, trusted or {}
    changes = [
        Change(point, before.get(point.code), plan.goal[point.code])
        for point in profile.points(plan.goal)
        if point.kind is Kind.ACTION or before.get(point.code) != plan.goal[point.code]
    ]
    borrowed = {change.point.code for change in session.loans.borrowed()} & plan.goal.keys()
    if borrowed:
        raise RefusedError(
            f"{', '.join(sorted(borrowed))} is borrowed.", "Hand back control, or undo, first."
        )
    doubtful = [change for change in changes if trusted.get(change.point.code) != change.new]
    after = rules.apply_changes(before, changes)
    warnings = [*plan.warnings, *rules.check_ranges(profile, doubtful, after, force)]
    activates = plan.activates or any(change.point is profile.network.apply for change in changes)
    changes = [change for change in changes if change.point is not profile.network.apply]
    stop_only = [c.point for c in changes if c.point.stop_only and (c.point.kind is Kind.ACTION or not force)]
    plan = replace(
        plan,
        changes=rules.in_safe_order(profile, changes, before) + plan.changes,
        goal={code: raw for code, raw in plan.goal.items() if profile.point(code).kind is not Kind.ACTION},
        needs_stop=(plan.needs_stop or activates or bool(stop_only)) and not session.document,
        activates=activates,
    )
    if not session.document and not plan.empty:
        session.writer.check_wear(changes)
        warnings += rules.cautions(profile, changes, before) + await _drive_warnings(session, plan, after)
    return replace(plan, warnings=tuple(warnings))


async def _drive_warnings(session: Session, plan: Plan, after: Values) -> list[str]:
    profile, warnings = session.profile, []
    if plan.needs_stop and not await check_stopped(session, plan):
        warnings.append("The drive does not report whether the motor runs. Make sure that it is stopped.")
    if profile.saving.advice and any(change.point.kind is not Kind.ACTION for change in plan.changes):
        warnings.append(profile.saving.advice)
    if profile.saving.steps and session.loans.open(Purpose.CONTROL):
        warnings.append("Borrowed settings are never saved, so a save hands them back first.")
    if plan.activates:
        await _check_restart(session)
        settings = profile.network.settings(after)
        if {"ip", "mask"} <= settings.keys() and not settings.get("dhcp"):
            warnings += filter(None, [reach_warning(session.target, IPv4Address(settings["ip"]))])
        warnings.append("The card restarts, and drops every master's connection for a moment.")
    elif any(change.point.code in profile.line for change in plan.changes) and session.target.serial:
        warnings.append("This moves the drive on the line. Its other masters need the new settings too.")
    return warnings


async def _check_restart(session: Session) -> None:
    busy = session.profile.network.busy
    if session.motor.held or session.link.backend.io_open:
        raise RefusedError(
            "The card cannot be restarted while we have control of the drive.", "Hand it back first."
        )
    if busy and busy.holds(await session.link.read_codes(busy.codes)):
        raise RefusedError(
            "The card cannot be restarted while a PLC has cyclic I/O with it.", "Close that connection first."
        )


def _check_kind(session: Session, point: Point, force: bool) -> None:
    if point.kind is Kind.READOUT:
        raise RefusedError(f"{point.code} ({point.name}) is a readout: it is never written.")
    if point.kind is Kind.COMMAND:
        raise RefusedError(f"{point.code} ({point.name}) is a command.", "Use run, stop, reset or save.")
    if point.kind is Kind.ACTION and session.document:
        raise InputError(f"{point.code} ({point.name}) is an action, which has no place in a file.")
    if point.kind is Kind.ACTION and not force:
        raise NeedsForceError(
            f"{point.code} ({point.name}) is an action, and cannot be undone. {point.note}".strip()
        )
    _check_layout_known(session, [point])


def _check_layout_known(session: Session, points: Iterable[Point]) -> None:
    identity = session.identity
    if identity.uncertain_codes & {point.code for point in points}:
        names = " or ".join(profile.id for profile in (identity.profile, *identity.alternatives))
        raise RefusedError(
            "The network layout is unknown: the card's values fit no one drive, and the codes differ between them.",
            f"Read the drive's nameplate, and say which it is with --profile {names}.",
        )

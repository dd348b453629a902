"""Carrying out a plan: write, save, make active, and say which of the three holds (W4, W5)."""

import asyncio
from dataclasses import replace

from vfdtui.model import rules
from vfdtui.model.errors import IncompleteError, LinkError, RefusedError, VfdError
from vfdtui.model.plan import Change, Outcome, Plan, Purpose, Receipt, Result, Saved, skip_all
from vfdtui.model.point import Kind
from vfdtui.session.activation import activate
from vfdtui.session.link import Progress
from vfdtui.session.planning import check_stopped
from vfdtui.session.session import Session


async def apply(session: Session, plan: Plan, save: bool = True, progress: Progress | None = None) -> Receipt:
    """Raises only while nothing has been written. After that, the receipt tells what happened."""
    session.writer.check_allowed()
    async with session.busy:
        if plan.purpose is Purpose.CONTROL:
            return await _hand_back(session, plan)
        plan = await _check_still_true(session, plan)
        act = plan.act if plan.purpose is Purpose.RESTORE else ""
        if not act and not plan.empty:
            act = session.journal.begin(plan.title, plan.purpose, session.profile.id)
        outcomes, cut_short = await _write(session, act, plan, progress)
        receipt = Receipt((*outcomes, *plan.skipped), cut_short=cut_short)
        whole = not receipt.exit_code
        receipt = await _save_after(session, plan, receipt, save and (whole or not plan.activates))
        if whole and plan.activates:
            receipt = await activate(session, act, receipt)
        elif session.inactive & {outcome.change.point.code for outcome in outcomes}:
            note = "The network settings are not active until the card restarts: apply them with `network`."
            receipt = replace(receipt, notes=(*receipt.notes, note))
        if whole and not (session.link.error and receipt.saved is Saved.UNSAVED):
            if act:
                session.journal.end(act)
            if plan.purpose is Purpose.UNDO:
                session.journal.end(plan.act, "undone")
        return receipt


async def save(session: Session) -> Saved:
    """Make the drive keep what was written. Borrowed settings go back first."""
    session.writer.check_allowed()
    saving = session.profile.saving
    if saving.keeps:
        return Saved.NOT_NEEDED
    if not saving.steps:
        raise IncompleteError(saving.advice)
    try:
        await check_stopped(session, Plan("save", Purpose.UNDO))
    except RefusedError:
        raise RefusedError("The drive cannot save while the motor runs.", "Stop it, then save.") from None
    await session.motor.hand_back()
    try:
        await session.writer.perform(saving.steps)
    except LinkError as error:
        raise IncompleteError(f"The save was not confirmed: {error.message}", "Save again.") from None
    session.journal.mark("saved")
    return Saved.SAVED


async def _hand_back(session: Session, plan: Plan) -> Receipt:
    notes: tuple[str, ...] = ()
    try:
        await session.motor.hand_back()
        await session.loans.give_back(Purpose.ACCESS)
    except IncompleteError as error:
        notes = (str(error),)
    kept = {change.point.code for change in session.loans.borrowed()}
    outcomes = tuple(
        Outcome(change, Result.SKIPPED, "still borrowed")
        if change.point.code in kept
        else Outcome(change, Result.WRITTEN)
        for change in plan.changes
    )
    return Receipt(outcomes, notes=notes, cut_short=bool(notes))


async def _check_still_true(session: Session, plan: Plan) -> Plan:
    """The plan may have waited for an answer while the motor started or a value changed."""
    link, points = session.link, [change.point for change in plan.changes]
    if plan.empty or session.document:
        return plan
    unseen = {point.code for point in points if link.backend.unreachable(point)}
    watched = session.profile.points(session.profile.status.state_codes) if plan.needs_stop else []
    await session.loans.reach([*watched, *points])
    if plan.needs_stop:
        await check_stopped(session, plan)
    now = await link.read(point for point in points if point.kind is not Kind.ACTION)
    for change in plan.changes:
        code = change.point.code
        if reason := link.backend.unreachable(change.point):
            raise RefusedError(f"{code} is {reason}.")
        if change.point.kind is not Kind.ACTION and code not in unseen and now.get(code) != change.old:
            raise RefusedError(
                f"{code} has changed since the plan was made.", "Nothing was written: try again."
            )
    changes = [replace(change, old=now.get(change.point.code, change.old)) for change in plan.changes]
    return replace(plan, changes=tuple(change for change in changes if change.old != change.new))


async def _write(
    session: Session, act: str, plan: Plan, progress: Progress | None
) -> tuple[list[Outcome], bool]:
    """A restore or an undo goes on past a refusal; anything else is one request, and ends at the first."""
    outcomes: list[Outcome] = []
    waiting = list(plan.changes)
    reshaping = {change.point.code for change in waiting} & set(session.profile.write_first)
    while waiting:
        change = waiting[0]
        try:
            outcomes.append(await session.writer.change(act, change))
            del waiting[0]
            if reshaping == {change.point.code} and not session.document and not session.link.error:
                waiting = await _replan(session, plan, outcomes, waiting)
            reshaping.discard(change.point.code)
        except VfdError as error:
            return outcomes + skip_all(waiting, error.message), True
        except asyncio.CancelledError:
            if not (task := asyncio.current_task()) or task.uncancel():
                raise
            in_flight = [Outcome(change, Result.UNKNOWN, "interrupted")] if waiting[:1] == [change] else []
            return outcomes + in_flight + skip_all(waiting[len(in_flight) :], "interrupted"), True
        if progress:
            progress(len(outcomes), len(outcomes) + len(waiting))
        result = outcomes[-1].result
        goes_on = result is Result.WRITTEN or (
            result is Result.REFUSED and plan.purpose in (Purpose.RESTORE, Purpose.UNDO)
        )
        if not goes_on or session.link.error:
            reason = (
                "the link was lost" if session.link.error else f"not sent, because of {change.point.code}"
            )
            return outcomes + skip_all(waiting, reason), bool(waiting) or result is Result.SKIPPED
    return outcomes, False


async def _replan(session: Session, plan: Plan, done: list[Outcome], waiting: list[Change]) -> list[Change]:
    """A parameter such as the mains frequency moves others, which may then differ from the goal after all."""
    tried = {outcome.change.point.code for outcome in done}
    points = session.profile.points(code for code in plan.goal if code not in tried)
    now = await session.link.read(points)
    before = {change.point.code: change.old for change in waiting}
    changes = [
        Change(point, before.get(point.code, plan.goal[point.code]), plan.goal[point.code])
        for point in points
        if point.code in before or now.get(point.code, plan.goal[point.code]) != plan.goal[point.code]
    ]
    actions = [change for change in waiting if change.point.code not in plan.goal]
    return [*rules.in_safe_order(session.profile, changes, session.link.values), *actions]


async def _save_after(session: Session, plan: Plan, receipt: Receipt, wanted: bool) -> Receipt:
    saving = session.profile.saving
    sent = [o.change.point for o in receipt.outcomes if o.result in (Result.WRITTEN, Result.UNKNOWN)]
    owed = any(point.kind is not Kind.ACTION for point in sent) or (
        (saving.steps or plan.act) and session.unsaved and not receipt.exit_code
    )
    if session.document or saving.keeps or not owed:
        return receipt
    if not wanted:
        return replace(receipt, saved=Saved.NOT_ASKED)
    try:
        if session.link.error:
            raise session.link.error
        return replace(receipt, saved=await save(session))
    except VfdError as error:
        note = str(error) if saving.advice else f"What was written is lost at power-off. {error}"
        return replace(receipt, saved=Saved.UNSAVED, notes=(*receipt.notes, note))

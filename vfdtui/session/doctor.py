"""Findings about a drive, a file, or a link that would not connect. It only reads."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from vfdtui.model.diagnosis import diagnose, points_to_examine
from vfdtui.model.errors import Cause, LinkError, VfdError
from vfdtui.model.findings import Finding, Severity
from vfdtui.model.identity import PROTOCOL_TITLES
from vfdtui.model.point import Values
from vfdtui.model.target import ENIP_PORT, MODBUS_PORT, Target
from vfdtui.session.session import Session
from vfdtui.session.surroundings import Surroundings

MASKING = (
    "A network runs this drive, and our polling feeds its Modbus watchdog: a dead PLC would go unnoticed."
)
"""M7."""


async def examine(session: Session) -> list[Finding]:
    """The worst first."""
    profile, identity = session.profile, session.identity
    values: Values = await session.link.read(points_to_examine(profile))
    if session.document:  # What a file leaves out stays as it left the factory.
        network = {point.code for point in profile.network.points}
        values = {code: raw for code, raw in profile.defaults().items() if code not in network} | dict(values)
    if identity.alternatives:
        values = {code: raw for code, raw in values.items() if code not in identity.uncertain_codes}
    findings = diagnose(profile, values, has_card=bool(session.target.host) and not session.target.serial)
    if not session.document:
        findings += _of_session(session, values)
    return sorted(findings, key=lambda finding: list(Severity).index(finding.severity))


def masks_watchdog(session: Session, remote: bool) -> bool:
    return remote and session.identity.protocol.startswith("modbus") and not session.motor.held


def _of_session(session: Session, values: Values) -> Iterator[Finding]:
    identity, layout = session.identity, session.profile.network
    if identity.blocked:
        yield Finding(
            "unconfirmed", Severity.WARNING, identity.blocked, "Nothing is written until that is settled."
        )
    if identity.alternatives and not session.target.serial:
        message = "The card holds no usable address and mask, so its layout is unknown."
        yield Finding(
            "layout-unknown",
            Severity.WARNING,
            message,
            "Name the drive with --profile, and give it an address.",
        )
    if session.loans.left_over:
        codes = [change.point.code for change in session.loans.borrowed()]
        message = f"An earlier run was not handed back{f''': {', '.join(codes)}''' if codes else ''}."
        yield Finding("borrowed", Severity.WARNING, message, "Undo hands it back.", next(iter(codes), None))
    written = session.journal.since("saved")
    if unsaved := sorted(
        code for code in session.unsaved if values.get(code, written[code]) == written[code]
    ):
        message = (
            f"{', '.join(unsaved[:6])} was written from this box and not saved, so it is lost at power-off."
        )
        yield Finding(
            "not-saved", Severity.WARNING, message, session.profile.saving.advice or "Save.", unsaved[0]
        )
    if (inactive := sorted(session.inactive)) and not any(field.in_use for field in layout.fields.values()):
        message = f"{', '.join(inactive)} was written, but the card has not been restarted since."
        yield Finding(
            "not-applied", Severity.WARNING, message, "Apply it on the Network screen.", inactive[0]
        )
    elif (held := _held_address(session, values)) not in ("", session.target.host):
        message = f"It answers at {session.target.host} but is set to {held}, where its next restart puts it."
        remedy = "Unless a router translates the address, apply or correct it on the Network screen."
        yield Finding("not-applied", Severity.WARNING, message, remedy, layout.fields["ip"].points[0].code)
    status = session.profile.read_status(values)
    if masks_watchdog(session, status.remote):
        yield Finding("masked-watchdog", Severity.INFO, MASKING, "Disconnect when you are done.")
    if status.state == "stopped" and (source := status.facts.get("Run source")):
        message = f"It is stopped with no trip, and waits for a run command from its run source: {source}."
        yield Finding("waiting", Severity.INFO, message, "Give the command there, or change the run source.")


def _held_address(session: Session, values: Values) -> str:
    """The address in the drive's settings, where it ought to be the one that we dialled."""
    target, layout = session.target, session.profile.network
    settings = layout.settings(values)
    direct = target.host.replace(".", "").isdecimal() and not (target.loopback or target.serial)
    return (
        layout.fields["ip"].text(settings["ip"])
        if direct and "ip" in settings and not settings.get("dhcp")
        else ""
    )


async def examine_link(target: Target, error: LinkError, around: Surroundings) -> list[Finding]:
    """Why connecting failed, with what else could be learned by asking the same host."""
    findings = [Finding(f"link-{error.cause}", Severity.ERROR, error.message, error.remedy)]
    if target.scheme in ("modbus", "enip") and error.cause is not Cause.UNREACHABLE:
        port = None if target.port in (MODBUS_PORT, ENIP_PORT) else target.port
        other = replace(target, scheme="enip" if target.scheme == "modbus" else "modbus", port=port)
        with suppress(VfdError):
            async with await Session.connect(other, around) as session:
                message = f"The {session.identity.title} answers there in {PROTOCOL_TITLES[session.identity.protocol]}."
                remedy = f"Connect to {other}, or change the card's protocol switch and cycle its power."
                return [Finding("other-protocol", Severity.ERROR, message, remedy), *findings]
    if error.cause is Cause.CLOSED:
        message = "It takes the connection and drops it, as a card does whose sockets are used up."
        findings.append(
            Finding(
                "sockets-used-up", Severity.WARNING, message, "Close other tools: a card takes two or three."
            )
        )
    elif error.cause in (Cause.SILENT, Cause.REFUSED):
        for profile in [around.catalog.get(target.profile)] if target.profile else around.catalog.all():
            if hint := profile.missing.get("answer"):
                findings.append(Finding("switched-off", Severity.INFO, f"If it is a {profile.name}:", hint))
    return findings

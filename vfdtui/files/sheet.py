"""Settings as rows, which is what CSV and XLSX share."""

import re
from collections.abc import Iterator, Sequence

from vfdtui.files.cells import Exact, Row, looks_like_code, looks_like_date
from vfdtui.files.columns import Columns, Header, find_columns, find_header, heading
from vfdtui.files.listing import FORMAT, HEAD_KEYS, Entry, Listing, in_keypad_order
from vfdtui.files.spelling import is_number, spell
from vfdtui.model.parameter_set import ParameterSet
from vfdtui.model.point import Kind, Point, Type
from vfdtui.model.profile import Profile
from vfdtui.model.typed import tidy

_FACT = re.compile(rf"#? ?({'|'.join(HEAD_KEYS)}|unread|(?:drive|vouched)\..+?):?", re.I)
_FACT_IN_ONE_CELL = re.compile(r"#? ?(profile) ?[:=] ?(\S+)", re.I)
_LONGEST_NUMBER = 11  # Excel saves a CSV as it shows it, and rounds anything longer.


def sheet_rows(settings: ParameterSet) -> Iterator[tuple[str, ...]]:
    profile = settings.profile
    yield "code", "value", "unit", "name", "option"
    yield "format", Exact(FORMAT)
    yield "profile", profile.id
    yield "profile_revision", Exact(profile.revision)
    if not settings.complete:
        yield "complete", "no"
    for key, text in settings.drive.items():
        yield f"drive.{key}", text
    for point in in_keypad_order(profile, settings.values):
        raw, name = settings.values[point.code], "unnamed, raw" if point.kind is Kind.UNNAMED else point.name
        yield point.code, _cell(point, raw), point.unit, name, point.options.get(raw, "")
    for point in in_keypad_order(profile, settings.vouched):
        yield f"vouched.{point.code}", _cell(point, settings.vouched[point.code])
    for code in settings.unread:
        yield "unread", code


def _cell(point: Point, raw: int) -> str:
    text = spell(point, raw)
    survives = len(text) <= _LONGEST_NUMBER and re.fullmatch(r"-?[\d.]+", text) and text != "-0.0"
    return Exact(text) if is_number(point) and survives else text


class Sheet:
    """Read in two steps, because the codes cannot be found until the profile is known."""

    def __init__(self, rows: Sequence[Row], listing: Listing, delimiter: str = "") -> None:
        self._listing, self._delimiter = listing, delimiter
        rows = [row for row in rows if row.filled]
        self._header: Header = find_header(rows)
        self._mark = _decimal_mark(rows, delimiter)
        self._rows = [
            row
            for row in rows
            if row.cells != self._header.row.cells
            and not self._take_fact(row)
            and not (row.cells[0].startswith("#") and not row.cells[0].endswith(("!", "?", "N/A")))
        ]
        for column in self._header.columns({"profile"}):
            for row in self._rows:
                if row[column] and row.line > self._header.row.line:
                    listing.add_head(Entry(row.line, "profile", row[column]))

    def take_parameters(self, profile: Profile) -> None:
        listing = self._listing
        if self._rows:
            columns, started = find_columns(self._rows, self._header, profile), False
            for row in self._rows:
                code = row[columns.code]
                below = 0 < self._header.row.line < row.line
                started = started or below or (looks_like_code(code) and bool(row[columns.value]))
                if started or profile.find(code) or (looks_like_date(code) and not self._header.row.line):
                    self._take_row(row, columns, profile)
        if not (listing.parameters or listing.faults or "format" in listing.head):
            listing.fault(0, "It holds no values. A sheet needs a column of codes and a column of values.")

    def _take_fact(self, row: Row) -> bool:
        if not (fact := self._fact(row)):
            return False
        key, value = fact
        table, _, name = key.partition(".")
        match table.lower():
            case "drive":
                self._listing.drive[name] = str(value)
            case "vouched":
                self._listing.vouched.append(self._entry(row, name, value))
            case "unread":
                self._listing.unread.append(Entry(row.line, value))
            case head_key:
                self._listing.add_head(Entry(row.line, head_key, value))
        return True

    def _fact(self, row: Row) -> tuple[str, str] | None:
        """A row such as `profile, s100`: in the columns of the table, or on its own above it."""
        header, filled = self._header, row.filled
        if len(filled) == 1 and (both := _FACT_IN_ONE_CELL.fullmatch(filled[0])):
            return both[1], both[2]
        if header.codes and header.values and row.line > header.row.line:
            key = next(filter(None, (_FACT.fullmatch(row[column]) for column in header.codes[:1])), None)
            return (key[1], row[header.values[0]]) if key else None
        if len(filled) == 2 and (key := _FACT.fullmatch(filled[0])):
            return key[1], filled[1]
        return None

    def _take_row(self, row: Row, columns: Columns, profile: Profile) -> None:
        code, value, fault = row[columns.code], row[columns.value], self._listing.fault
        if not value:
            # A heading, or a parameter that was left open; but not one whose separator was mistyped.
            if looks_like_code(run_on := re.split(r"[,;=:\t]| (?=\S*\d)", code)[0]) and run_on != code:
                fault(row.line, f"'{code[:40]}' has its code and its value in one cell.")
        elif not code:
            fault(row.line, f"The value '{value[:40]}' has no code.")
        elif looks_like_date(code) and not profile.find(code):
            fault(
                row.line,
                f"'{code}' is a date: a spreadsheet has changed the code, and which it was cannot be told. "
                "Type the code again with an apostrophe before it ('01-02).",
            )
        elif looks_like_date(value) and getattr(profile.find(code), "type", None) is not Type.TEXT:
            fault(row.line, f"{code}: '{value}' is a date: a spreadsheet has changed it. Type it again.")
        elif self._split_at_its_comma(row, columns.value):
            fault(
                row.line,
                f"{code}: '{value},{row[columns.value + 1]}' is split at its comma. Use a decimal point.",
            )
        else:
            self._listing.parameters.append(self._entry(row, code, value, row[columns.unit]))

    def _split_at_its_comma(self, row: Row, column: int) -> bool:
        headings = self._header.headings
        spills = len(row.cells) > len(headings) or not heading(self._header.row[column + 1])
        return (
            self._delimiter == ","
            and bool(headings)
            and spills
            and row[column].lstrip("+-").isdecimal()
            and row[column + 1][:1].isdecimal()
        )

    def _entry(self, row: Row, code: str, value: str, unit: str = "") -> Entry:
        mark = "." if isinstance(value, Exact) else self._mark
        return Entry(row.line, code, value, tidy(unit).strip("[]()-"), mark)


def _decimal_mark(rows: Sequence[Row], delimiter: str) -> str:
    """The mark that the sheet's unmistakable numbers use. It settles whether `1,500` can be 1.5."""
    number = re.compile(r"[+-]?(?:0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,}))(?: ?[^\d.,/]{1,4})?")
    found = (number.fullmatch(cell) for row in rows for cell in row.cells if not isinstance(cell, Exact))
    marks = {match[1] or match[2] for match in found if match} or {"." if delimiter == "," else ""}
    return marks.pop() if len(marks) == 1 else ""

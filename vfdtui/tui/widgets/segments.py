"""Seven-segment characters, drawn with box lines. Textual's Digits cannot draw a code such as bA."""

from rich.text import Text

from vfdtui.tui.widgets.drawing import line

# a is the top segment, b to f follow clockwise, and g is the middle. m is a centre stroke, for M and T.
_LIT = {
    "0": "abcdef",
    "1": "bc",
    "2": "abdeg",
    "3": "abcdg",
    "4": "bcfg",
    "5": "acdfg",
    "6": "acdefg",
    "7": "abc",
    "8": "abcdefg",
    "9": "abcdfg",
    "-": "g",
    "_": "d",
    " ": "",
    "/": "beg",
    "?": "abeg",
    "A": "abcefg",
    "B": "cdefg",
    "C": "adef",
    "c": "deg",
    "D": "bcdeg",
    "E": "adefg",
    "F": "aefg",
    "G": "acdef",
    "H": "bcefg",
    "h": "cefg",
    "I": "ef",
    "J": "bcde",
    "K": "acefg",
    "L": "def",
    "M": "abcefm",
    "N": "abcef",
    "n": "ceg",
    "O": "abcdef",
    "o": "cdeg",
    "P": "abefg",
    "Q": "abcfg",
    "R": "eg",
    "S": "acdfg",
    "T": "defg",
    "U": "bcdef",
    "V": "cde",
    "W": "bdf",
    "X": "bcefg",
    "Y": "bcdfg",
    "Z": "abdeg",
}
# By the strokes that meet in a cell: up 1, right 2, down 4, left 8.
_HEAVY, _LIGHT = " ╹╺┗╻┃┏┣╸┛━┻┓┫┳╋", " ╵╶└╷│┌├╴┘─┴┐┤┬┼"


def segments(
    text: str, style: str, large: bool = False, light: bool = False, marked: int | None = None
) -> list[Text]:
    """Three rows, or five if `large`. A dot or colon takes the gap before the next character."""
    strokes, height = _LIGHT if light else _HEAVY, 5 if large else 3
    rows = [line() for _ in range(height)]
    for place, char in enumerate(text):
        if char in ".:":
            glyph = [" "] * (height - 1) + ["."] if char == "." else [" ", *"·" * (height - 2), " "]
            glyph[-1] = glyph[-1].replace(".", "▪")
        else:
            gap = " " if place and text[place - 1] not in ".:" else ""
            rows = [line(row, gap) for row in rows]
            glyph = _glyph(_LIT.get(char, _LIT.get(char.upper(), _LIT["?"])), strokes, large)
        look = f"{style} reverse" if place == marked else style
        rows = [line(row, (part, look)) for row, part in zip(rows, glyph, strict=True)]
    return rows


def _glyph(lit: str, strokes: str, large: bool) -> list[str]:
    def row(across: str, above: str, below: str) -> str:
        """`above` and `below` name the left, centre and right strokes that meet this row."""
        left, centre, right = ((up in lit) + 4 * (down in lit) for up, down in zip(above, below, strict=True))
        level = across in lit
        side = strokes[10 * level] * large
        return (
            strokes[left + 2 * level]
            + side
            + strokes[centre + 10 * level]
            + side
            + strokes[right + 8 * level]
        )

    top, middle, bottom = row("a", "...", "fmb"), row("g", "fmb", "e.c"), row("d", "e.c", "...")
    if not large:
        return [top, middle, bottom]
    return [top, row(".", "fmb", "fmb"), middle, row(".", "e.c", "e.c"), bottom]

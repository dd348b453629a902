"""The widget that everything is drawn on. It sends the terminal only the cells that changed."""

from collections.abc import Sequence
from itertools import takewhile, zip_longest

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.binding import Binding
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from vfdtui.model.values import printable
from vfdtui.tui.drawing import FAINT, fit, line
from vfdtui.tui.field import Field

_PLAIN = Style()


def key(keys: str, action: str, label: str, explanation: str = "", shown_as: str | None = None) -> Binding:
    """With a `label` it is in the footer, and with either text in the help and the palette.

    Every binding has priority, since only those run in the order in which the keys came.
    """
    return Binding(keys, action, label, bool(label), shown_as, priority=True, tooltip=explanation)


class Canvas(Widget):
    ABOUT = ""
    """What the help says of it."""

    def __init__(self) -> None:
        super().__init__()
        self.field: Field | None = None
        """While it is set, it gets the keys that type and edit."""
        self._strips: list[Strip] = []

    def lines(self, width: int, height: int) -> Sequence[Text]:
        raise NotImplementedError

    def typed(self) -> None:
        """The text of `field` may have changed."""

    def draw(self, faded: bool = False) -> None:
        width, height = self.size
        if not width:
            return
        texts = self.lines(width, height)[:height]
        strips = [self._strip(line((text.plain, FAINT)) if faded else text, width) for text in texts]
        before, self._strips = self._strips, strips
        for y, (old, new) in enumerate(zip_longest(before, strips, fillvalue=Strip.blank(width, _PLAIN))):
            if old != new:
                start = _cells_alike(list(old), list(new))
                end = width - _cells_alike(list(old)[::-1], list(new)[::-1])
                self.refresh(Region(start, y, end - start, 1) if end > start else Region(0, y, width, 1))

    def on_resize(self) -> None:
        self.draw()
        self.refresh()

    def render_line(self, y: int) -> Strip:
        return self._strips[y] if y < len(self._strips) else Strip.blank(self.size.width, _PLAIN)

    def _strip(self, text: Text, width: int) -> Strip:
        if text.cell_len > width:
            text = fit(text, width)
        parts = [
            Segment(printable(part.text), part.style or _PLAIN) for part in text.render(self.app.console)
        ]
        return Strip(parts).adjust_cell_length(width, _PLAIN).simplify()


def _cells_alike(old: Sequence[Segment], new: Sequence[Segment]) -> int:
    alike = takewhile(lambda pair: pair[0] == pair[1], zip(old, new, strict=False))
    return sum(part.cell_length for part, _ in alike)

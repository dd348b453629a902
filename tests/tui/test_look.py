"""How the screens look: at other sizes, without colour, and the parts that they are drawn with."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.tui.bench import connected
from vfdtui.tui.widgets.drawing import columns, fit
from vfdtui.tui.widgets.segments import segments


@pytest.mark.parametrize("size", [(132, 43), (60, 16), (20, 6)])
async def test_every_screen_and_a_dialog_draw_at_other_sizes(sim, size):
    async with connected(sim, size=size) as ui:
        for number in range(8, 0, -1):
            ui.press(f"f{number}", "down", "?")
            await ui.see("Help")
            ui.press("escape")
            await ui.until(lambda: not ui.app.dialogs)
        await ui.pilot.resize_terminal(80, 24)
        await ui.until(lambda: ui.rows[-1].endswith("q Quit") and len(ui.rows[-1]) == 79)


async def test_a_larger_terminal_lists_more(sim):
    async with connected(sim, size=(132, 43)) as ui:
        await ui.do("2", see="CM-33")


async def test_with_no_color_there_is_none_and_state_is_in_words(sim, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    sim.drive.trip("OCT")
    async with connected(sim) as ui:
        await ui.do("2", see="● TRIP")
        await ui.see("TRIP OCT", "[2 Keypad]", "› CM-01")
        colours = {part.style.color for strip in ui.strips for part in strip if part.style}
        assert all(colour is None or colour.is_default for colour in colours)


async def test_only_the_sixteen_colours_are_used(sim):
    sim.drive.start_locally(30)
    async with connected(sim) as ui:
        for number in range(1, 9):
            await ui.do(str(number), see=f"[{number} ")
            styles = [part.style for strip in ui.strips for part in strip if part.style]
            used = {colour for style in styles for colour in (style.color, style.bgcolor) if colour}
            assert len(used) > 1
            assert all(colour.is_default or colour.number in range(16) for colour in used)


def test_seven_segments_draw_keypad_codes():
    assert [row.plain for row in segments("bA.18", "")] == [
        "╻   ┏━┓   ╻ ┏━┓",
        "┣━┓ ┣━┫   ┃ ┣━┫",
        "┗━┛ ╹ ╹▪  ╹ ┗━┛",
    ]


@given(st.text(st.characters(categories=["L", "N", "P"]), max_size=40), st.integers(1, 30))
def test_a_cell_has_its_width_whatever_the_text(text, width):
    assert fit(text, width).cell_len == width


def test_a_table_that_is_too_wide_shortens_its_widest_column():
    (row,) = columns([["dr-03", "Acceleration time of the first ramp", "20.0 s"]], 30)
    assert row.plain == "dr-03  Acceleration t…  20.0 s"

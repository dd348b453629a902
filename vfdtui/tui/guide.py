"""The help and the command palette, both made from the bindings that are in force."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rich.text import Text
from textual.binding import Binding
from textual.dom import DOMNode

from vfdtui.tui.shell import Shell
from vfdtui.tui.widgets.dialogs import Picker, Question
from vfdtui.tui.widgets.drawing import FAINT, KEY, fit, line, rule, wrap
from vfdtui.tui.workbench import PANES, Workbench

_NOT_IN_THE_PALETTE = ("move", "palette", "interrupt", "run", "jog")
"""Someone who looks for "Run command source" must not start the motor."""
_SHOWN = {"escape": "esc", "up": "↑", "down": "↓", "left": "←", "right": "→"}


@dataclass(frozen=True, slots=True)
class KeyInForce:
    shown: str
    label: str
    explanation: str
    action: str
    owner: DOMNode
    everywhere: bool


def keys_in_force(shell: Shell) -> list[KeyInForce]:
    """Those of the focused screen first. A key that would be typed into a field is left out."""
    typing = bool(shell.keyed and shell.keyed.field)
    keys: dict[str, KeyInForce] = {}
    for owner, binding, _, _ in shell.screen.active_bindings.values():
        shown = binding.key_display or _SHOWN.get(binding.key, binding.key)
        typed = typing and shown.isascii() and (len(shown) == 1 or shown == "space")
        if binding.priority and (binding.description or binding.tooltip) and not typed:
            explanation = binding.tooltip or binding.description
            found = KeyInForce(shown, binding.description, explanation, binding.action, owner, owner is shell)
            keys.setdefault(binding.action, found)
    return list(keys.values())


async def show_help(shell: Shell) -> None:
    page, keys = shell.page, keys_in_force(shell)

    def body(width: int) -> list[Text]:
        lines = wrap(page.ABOUT, width) if page else []
        for title, own in (("This screen", True), ("Every screen", False)):
            lines += [line(), rule(title, width)]
            if not own and not all(key.everywhere or key.owner is page for key in keys):
                lines += wrap(
                    "Go to that screen; F1 to F8 work in a text field too", width, "", fit((" 1..8", KEY), 8)
                )
            for key in keys:
                if (key.owner is page) == own:
                    lines += wrap(key.explanation, width, "", fit((f" {key.shown}", KEY), 8))
        return [
            *lines,
            line(),
            *wrap("No key here is an emergency stop. Keep a wired one within reach.", width, FAINT),
        ]

    await shell.ask(Question("Help", body))


async def palette(shell: Shell, workbench: Workbench | None) -> None:
    """Only what applies now."""
    choices: list[tuple[KeyInForce | Callable[[], None], str, str]] = [
        (key, key.explanation, key.shown)
        for key in keys_in_force(shell)
        if not key.action.startswith(_NOT_IN_THE_PALETTE)
    ]
    if workbench:
        choices += [
            (partial(workbench.action_screen, number), f"{kind.TITLE} screen", str(number))
            for number, kind in enumerate(PANES, 1)
            if workbench.has(kind)
        ]
        choices += [
            (
                partial(workbench.run_on, kind, binding.action),
                binding.tooltip,
                f"{number} {binding.key_display or binding.key}",
            )
            for number, kind in enumerate(PANES, 1)
            for binding in Binding.make_bindings(kind.BINDINGS)
            if binding.action in kind.OFFERS and workbench.has(kind) and not isinstance(workbench.pane, kind)
        ]
        choices += [
            (partial(workbench.show_parameter, point), f"{point.code} {point.name}", "")
            for point in workbench.desk.profile.parameters.values()
        ]
    chosen = await shell.ask(Picker("Commands", choices))
    if isinstance(chosen, KeyInForce):
        await shell.run_action(chosen.action, chosen.owner)
    elif chosen:
        chosen()

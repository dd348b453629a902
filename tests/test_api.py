"""The Python API, and the pages that describe it and the commands."""

import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

import vfdtui
from tests.plant import refuse
from vfdtui.cli import main

DOCS = Path(__file__).parents[1] / "docs"


def test_the_example_in_the_docs_runs(simulate):
    (example,) = re.findall(r"```python\n(.*?)```", (DOCS / "scripting.md").read_text(), re.S)
    sim = simulate()
    command = [sys.executable, "-c", example, str(sim.target)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "2 written, saved\n", "")
    assert (sim.drive.saved["dr-03"], sim.drive.saved["Pr-12"]) == (400, 2)
    sim.drive.put("dr-03", 4000)
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.startswith("dr-03: 8000.0 is out of range")


def test_the_docs_name_every_public_name_command_and_flag():
    scripting, commands = ((DOCS / name).read_text() for name in ("scripting.md", "commands.md"))
    assert [name for name in vfdtui.__all__ if not getattr(vfdtui, name) or f"`{name}" not in scripting] == []
    missing = []
    for name in main.MODULES:
        flags = [p.opts[0] for p in main.vfdtui.get_command(None, name).params if isinstance(p, click.Option)]
        missing += [word for word in (f"`{name}", *flags) if word not in commands]
    assert missing == []


async def test_a_session_only_reads_unless_it_is_asked_to_write(simulate):
    sim = simulate()
    async with vfdtui.open_session(str(sim.target)) as drive:
        assert (await drive.identify())["profile"] == "s100"
        with pytest.raises(vfdtui.RefusedError, match="writes=True"):
            await drive.set({"dr-03": 5})
    assert sim.drive.writes == []


async def test_a_write_that_falls_short_raises(simulate):
    sim = simulate()
    refuse(sim.drive, "dr-04")
    async with vfdtui.open_session(str(sim.target), writes=True) as drive:
        with pytest.raises(vfdtui.RefusedError, match="dr-04 was refused"):
            await drive.set({"dr-04": 5})
        with pytest.raises(vfdtui.IncompleteError, match="1 written, 1 refused"):
            await drive.set({"dr-03": 5, "dr-04": 5}, save=False)


@pytest.mark.parametrize("name", ["pump.toml", "pump.csv", "pump.xlsx"])
def test_files(tmp_path, name):
    vfdtui.write_file(tmp_path / name, "s100", {"DRV-3": "12.5 s", "Pr-12": "Dec"})
    parameters = vfdtui.read_file(str(tmp_path / name))["parameters"]
    assert {code: entry["value"] for code, entry in parameters.items()} == {"dr-03": 12.5, "Pr-12": 2}
    with pytest.raises(vfdtui.InputError, match="only parameters"):
        vfdtui.write_file(tmp_path / name, "s100", {"run_command": 2})


def test_profiles():
    ramp = vfdtui.get_profile("s100")["parameters"]["dr-03"]
    assert ramp.items() >= {"unit": "s", "range": "0.0..6000.0 s", "default": 20.0}.items()

"""`status`, a part at a time: phases.py TARGET. Its last line is the seconds of each, as JSON."""

import dataclasses
import gc
import sys
import time
from importlib import import_module

gc.disable()  # As the command does, in effect, until it has connected.
CLASSES = "making our dataclasses"
seconds = {CLASSES: 0.0}
make_class = dataclasses.dataclass


def timed_dataclass(cls=None, /, **options):
    def make(cls):
        start = time.perf_counter()
        made = make_class(cls, **options)
        seconds[CLASSES] += (time.perf_counter() - start) * cls.__module__.startswith("vfdtui")
        return made

    return make(cls) if cls else make


def phase(name, work):
    start, classes = time.perf_counter(), seconds[CLASSES]
    result = work()
    seconds[name] = time.perf_counter() - start - (seconds[CLASSES] - classes)
    return result


def importing(*names):
    return lambda: [import_module(name) for name in names]


def load_profiles():
    settings = import_module("vfdtui.files.settings")
    catalog = settings.load_catalog()
    for name in ("l510", "s100", "md100g"):
        catalog.get(name, "modbus-tcp")
    settings.load_catalog = lambda: catalog


dataclasses.dataclass = timed_dataclass
phase("importing asyncio and pymodbus", importing("asyncio", "pymodbus"))
phase("click and platformdirs", importing("click", "platformdirs"))
phase(
    "our other imports", importing("vfdtui.cli.main", "vfdtui.cli.reading", "vfdtui.backends.modbus.backend")
)
phase("loading 3 profiles", load_profiles)
code = phase("7 requests and printing", lambda: sys.modules["vfdtui.cli.main"].run(["status", sys.argv[1]]))
print(import_module("json").dumps(seconds))
sys.exit(code)

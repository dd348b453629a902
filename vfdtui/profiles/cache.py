"""Built-in profiles, kept ready between runs: parsing and checking them takes longer than most commands.

An entry is used only if it is whole, and was made by this very code from these very files. Loading one can
make the model's own objects and nothing else.
"""

import io
import os
import pickle
import sys
from binascii import crc32
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
_PACKAGE = Path(__file__).parent.parent
_SOURCES = ("model", "profiles")
_PLAIN = {("builtins", "range"), ("decimal", "Decimal")}


def cached(folder: Path | None, name: str, make: Callable[[], T]) -> T:
    """What `make` gives. A folder that is missing, full or read-only costs only time."""
    if folder is None:
        return make()
    path, stamp = folder / f"{name}.pickle", _stamp()
    with suppress(Exception):  # Whatever is wrong with an entry, it is made anew.
        data = path.read_bytes()
        if data[:4] == crc32(data[4:], stamp).to_bytes(4):
            kept: T = _ModelUnpickler(io.BytesIO(data[4:])).load()
            return kept
    made = make()
    data = pickle.dumps(made, pickle.HIGHEST_PROTOCOL)
    with suppress(OSError):  # A reader that meets half of it finds the checksum wrong.
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(crc32(data, stamp).to_bytes(4) + data)
    return made


@cache
def _stamp() -> int:
    return checksum_sources(_PACKAGE)


def checksum_sources(package: Path) -> int:
    stamp = crc32(sys.version.encode())
    for source in _SOURCES:
        for folder, within, names in os.walk(package / source):
            within[:] = sorted(name for name in within if name != "__pycache__")
            for name in sorted(names):
                if name.endswith((".py", ".toml")):
                    with open(os.path.join(folder, name), "rb", buffering=0) as file:
                        stamp = crc32(file.read(), stamp)
    return stamp


class _ModelUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("vfdtui.model.") or module == "ast" or (module, name) in _PLAIN:
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a profile")

"""Where settings, journals and logs are kept. VFDTUI_HOME puts them all under one folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_scratch: list[Path] = []


def config_folder() -> Path:
    """What the user writes: settings, saved drives, profiles."""
    return _folder("config")


def state_folder() -> Path:
    """What vfdtui writes: journals, safety backups, trip records, drafts, logs."""
    return _scratch[-1] if _scratch else _folder("state")


def cache_folder() -> Path:
    """What may be removed at any time: profiles that are ready to use."""
    return _folder("cache")


@contextmanager
def scratch_state() -> Iterator[None]:
    """Keep the state in a temporary folder, so that a demo leaves nothing among the records of real drives."""
    import tempfile

    with tempfile.TemporaryDirectory(prefix="vfdtui-") as folder:
        _scratch.append(Path(folder))
        try:
            yield
        finally:
            _scratch.pop()


def _folder(kind: str) -> Path:
    if home := os.environ.get("VFDTUI_HOME"):
        return Path(home) / kind
    import platformdirs

    folder: Path = getattr(platformdirs, f"user_{kind}_path")("vfdtui", appauthor=False)
    return folder

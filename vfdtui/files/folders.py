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

    find = platformdirs.user_config_path if kind == "config" else platformdirs.user_state_path
    return find("vfdtui", appauthor=False)

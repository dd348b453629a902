"""Where settings, journals and logs are kept. VFDTUI_HOME puts them all under one folder."""

import os
from pathlib import Path


def config_folder() -> Path:
    """What the user writes: settings, saved drives, profiles."""
    return _folder("config")


def state_folder() -> Path:
    """What vfdtui writes: journals, safety backups, trip records, drafts, logs."""
    return _folder("state")


def _folder(kind: str) -> Path:
    if home := os.environ.get("VFDTUI_HOME"):
        return Path(home) / kind
    import platformdirs

    find = platformdirs.user_config_path if kind == "config" else platformdirs.user_state_path
    return find("vfdtui", appauthor=False)

"""The user's settings.toml, and their own profiles."""

from dataclasses import dataclass

from vfdtui.files.folders import cache_folder, config_folder
from vfdtui.files.toml_text import read_toml
from vfdtui.model.errors import InputError
from vfdtui.profiles.catalog import Catalog

_LIMITS = {"idle_seconds": (1, 600), "jog_seconds": (0.1, 30), "stop_seconds": (1, 3600)}


@dataclass(frozen=True, slots=True)
class Settings:
    idle_seconds: float = 30
    """The motor stops this long after the last key press (M4)."""
    jog_seconds: float = 2
    stop_seconds: float = 20
    """How long a command keeps trying a stop that the drive does not confirm."""


def read_settings() -> Settings:
    path = config_folder() / "settings.toml"
    given = read_toml(path) if path.exists() else {}
    for key, value in given.items():
        if key not in _LIMITS:
            raise InputError(f"{path}: '{key}' is not a setting.", f"There are {', '.join(_LIMITS)}.")
        low, high = _LIMITS[key]
        if type(value) not in (int, float) or not low <= value <= high:
            raise InputError(f"{path}: {key} must be a number from {low} to {high}.")
    return Settings(**given)


def load_catalog() -> Catalog:
    return Catalog(config_folder() / "profiles", cache_folder())

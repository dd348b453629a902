"""Reading the small TOML files that users write by hand: settings, saved drives, sites."""

import tomllib
from pathlib import Path
from typing import Any

from vfdtui.model.errors import InputError

FORMAT = 1
MAX_BYTES = 5_000_000


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is larger than 5 MB.")
        data = path.read_bytes()
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text.", "Save it as UTF-8.") from None


def read_toml(path: Path) -> dict[str, Any]:
    """Its top-level keys come in lower case."""
    try:
        text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
        document = {key.lower(): value for key, value in tomllib.loads(text).items()}
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"{path} has a format that this vfdtui does not know.", "Upgrade vfdtui.")
    return document

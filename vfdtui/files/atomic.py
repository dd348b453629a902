"""Writing a file so that a full disk or a kill leaves the old one whole."""

import os
from contextlib import suppress
from pathlib import Path

from vfdtui.model.errors import InputError


def write_atomically(path: Path, data: bytes) -> None:
    """A link is followed, and the file keeps its permissions."""
    real = Path(os.path.realpath(path))
    temporary = real.with_name(f".{real.name}.{os.getpid()}-{os.urandom(4).hex()}.tmp")
    try:
        if real.exists() and not real.is_file():
            raise InputError(f"{path} could not be written: it is not a regular file.")
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if real.exists():
            temporary.chmod(real.stat().st_mode & 0o7777)
        temporary.replace(real)
    except OSError as error:
        raise InputError(f"{path} could not be written: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            temporary.unlink()

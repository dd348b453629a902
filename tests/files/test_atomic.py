import errno
import os
import sys

import pytest

from vfdtui.files.atomic import write_atomically
from vfdtui.model.errors import InputError


@pytest.mark.parametrize(
    ("failure", "raised"), [(OSError(errno.ENOSPC, "No space left"), InputError), (SystemExit(), SystemExit)]
)
def test_a_write_that_does_not_end_leaves_the_old_file_whole(tmp_path, monkeypatch, failure, raised):
    def fail(descriptor):
        assert file.read_bytes() == b"old"
        raise failure

    (file := tmp_path / "pump.toml").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(file, b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"pump.toml": b"old"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links and permissions")
def test_a_link_and_the_permissions_stay(tmp_path):
    file, link = tmp_path / "pump.toml", tmp_path / "latest.toml"
    file.touch(0o600)
    link.symlink_to(file)
    write_atomically(link, b"new")
    assert (link.is_symlink(), file.read_bytes(), file.stat().st_mode & 0o777) == (True, b"new", 0o600)

import pytest

from tests.plant import own_host


@pytest.fixture
def sim(simulate):
    return simulate("s100", f"modbus://{own_host()}:0")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Where the screens look for files, and put them."""
    (path := tmp_path / "work").mkdir()
    monkeypatch.chdir(path)
    return path

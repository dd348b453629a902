import pytest

from tests.drives.conftest import connect

__all__ = ["connect"]


@pytest.fixture
def card(simulate):
    return simulate("s100")

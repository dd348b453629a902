"""What tests of every layer use."""

import asyncio
import os
import shutil
import time

import pytest

from vfdtui.profiles.catalog import Catalog

CATALOG = Catalog()
PATIENCE = 30


def wait_until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return result


async def until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        await asyncio.sleep(0.01)
    return result


def program(name):
    """The path of an outside program. Without it the test is skipped, but in CI it fails."""
    if path := shutil.which(name):
        return path
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")

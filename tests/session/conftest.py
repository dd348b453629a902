from contextlib import AsyncExitStack

import pytest

from tests.plant import own_host
from tests.support import CATALOG
from vfdtui.session.session import Session
from vfdtui.session.surroundings import Surroundings


@pytest.fixture
def sim(simulate):
    return simulate("s100", f"modbus://{own_host()}:0")


@pytest.fixture
async def sessions():
    async with AsyncExitStack() as stack:
        yield stack


@pytest.fixture
def connect(sessions):
    async def open_session(target, **around):
        return await sessions.enter_async_context(
            await Session.connect(target, Surroundings(CATALOG, **around))
        )

    return open_session


@pytest.fixture
async def session(sim, connect):
    return await connect(sim.target)


@pytest.fixture
def edit(sessions):
    async def open_file(path, profile=None, **around):
        opened = await Session.edit(path, profile, Surroundings(CATALOG, **around))
        return await sessions.enter_async_context(opened)

    return open_file

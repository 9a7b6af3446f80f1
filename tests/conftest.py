import pytest

from .harness import Rig


@pytest.fixture
async def stopped_rig(tmp_path):
    rig = Rig(tmp_path / "data")
    yield rig
    await rig.close()


@pytest.fixture
async def rig(stopped_rig):
    return await stopped_rig.start()

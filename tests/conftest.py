import pytest

from .harness import Rig

_OTHER_PROGRAMS = {"with_nats", "page", "released"}  # the fixtures that bring them


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _OTHER_PROGRAMS & set(item.fixturenames) or item.path.name.startswith("test_quickfix"):
            item.add_marker(pytest.mark.interop)


@pytest.fixture
async def stopped_rig(tmp_path):
    rig = Rig(tmp_path / "data")
    yield rig
    await rig.close()


@pytest.fixture
async def rig(stopped_rig):
    return await stopped_rig.start()

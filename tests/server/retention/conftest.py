import pytest

from callput_server.retention import job, prepare, retention


@pytest.fixture
def in_process(monkeypatch):
    """Retention acts only when a test settles it, and starts no process, which would be slow."""

    async def run(one):
        return prepare.prepare(one)

    monkeypatch.setattr(job, "run", run)
    monkeypatch.setattr(retention, "_LOOK_EVERY_S", 1_000)

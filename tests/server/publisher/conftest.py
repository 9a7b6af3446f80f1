import pytest

from callput_server.gateway.native import acceptor


@pytest.fixture
def patchable_connections(monkeypatch):
    """A compiled class's instances take no new attributes, and those of a subclass do."""
    monkeypatch.setattr(
        acceptor, "NativeConnection", type("Plain", (acceptor.NativeConnection,), {})
    )

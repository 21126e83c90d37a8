"""The service, in this process and in one of its own."""

import pytest

from tests.serving import serving

# Kernels are compiled on first use, within a request, so that a run pays only for those it needs.
_LAZY = {"warm_up": False, "timeout_seconds": 600}


@pytest.fixture(scope="session")
def client_with():
    """Makes a client of a service with other settings: `with client_with(max_points=50) as c`."""
    from fastapi.testclient import TestClient

    from service.app import create_app
    from service.operation.settings import Settings

    return lambda **settings: TestClient(create_app(Settings(**{"workers": 1, **_LAZY} | settings)))


@pytest.fixture(scope="session")
def client(client_with):
    with client_with() as client:
        yield client


@pytest.fixture(scope="session")
def live_server():
    """The base URL of `sabl serve` on loopback."""
    with serving(**_LAZY) as server:
        yield server.url

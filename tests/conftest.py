import pytest
from hypothesis import settings

from tests.server import InProcess

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: starts a server or processes, or studies accuracy")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"server", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with InProcess(tmp_path_factory.mktemp("data"), workers=2) as running:
        yield running


@pytest.fixture
def client(server):
    with server.client() as user:
        yield user

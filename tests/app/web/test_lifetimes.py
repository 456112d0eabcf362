"""Whatever lasts for a time is tried just before its end, and just after."""

import pytest
from fastapi.testclient import TestClient

from gsalab_app.settings import Settings
from gsalab_app.web.server import create_app
from tests.clock import later


@pytest.fixture
def client(tmp_path):
    app = create_app(Settings(data_dir=tmp_path, password="sesame"))
    return TestClient(app, base_url="http://localhost", follow_redirects=False)


def test_a_sign_in_lasts_30_days(client):
    client.post("/sign-in", data={"password": "sesame"})
    with later(days=30, seconds=-60):
        assert client.get("/mine").status_code == 200
    with later(days=30):
        assert client.get("/mine").status_code == 303


def test_a_guesser_waits_five_minutes(client):
    for guess in range(10):
        client.post("/sign-in", data={"password": str(guess)})
    with later(seconds=240):
        assert client.post("/sign-in", data={"password": "sesame"}).status_code == 429
    with later(seconds=300):
        assert client.post("/sign-in", data={"password": "sesame"}).status_code == 303

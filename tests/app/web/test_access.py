import re

import pytest

from gsalab import InputError
from gsalab_app.settings import Settings, check_exposure
from tests.helpers import submit
from tests.server import InProcess


def test_other_addresses_need_a_password_or_an_explicit_setting():
    with pytest.raises(InputError, match="GSALAB_PASSWORD"):
        check_exposure(Settings(host="0.0.0.0"))
    for settings in (
        Settings(),
        Settings(host="0.0.0.0", open=True),
        Settings(host="::", password="x"),
    ):
        check_exposure(settings)


def test_the_host_header_is_checked(client):
    for host, status in (
        ("localhost:1", 200),
        ("[::1]:80", 200),
        ("lab.example", 400),
        ("localhost.example", 400),
    ):
        assert client.get("/", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    "headers",
    [{"Origin": "http://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}],
)
def test_cross_site_posts_are_refused(client, headers):
    assert client.post("/examples/ishigami", headers=headers).status_code == 403


def test_the_content_security_policy_is_strict(client):
    policy = client.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_a_link_shows_but_gives_no_rights(server, client):
    id = submit(client, wait=True, method="easi").json()["id"]
    dataset = re.search(r"/datasets/([\w-]+)", client.get("/mine").text)[1]
    with server.client() as other:
        assert other.get(f"/results/{id}").status_code == 200
        assert id not in other.get("/mine").text
        for path in (
            f"/items/{id}/delete",
            f"/items/{dataset}/delete",
            f"/items/{id}/rename",
            f"/api/v1/analyses/{id}/cancel",
        ):
            assert other.post(path, data={"name": "mine"}).status_code == 403
        assert other.delete(f"/api/v1/analyses/{id}").status_code == 403
    assert client.get(f"/results/{id}/report.html").status_code == 200
    before = set((server.folder / "items").iterdir())
    assert client.delete(f"/api/v1/analyses/{id}").status_code == 204
    assert len(before - set((server.folder / "items").iterdir())) == 3
    assert client.get(f"/datasets/{dataset}").status_code == 404


def test_password_sessions_tokens_and_guessing(tmp_path):
    with InProcess(tmp_path, password="sésame", workers=1) as server, server.client() as client:
        assert client.get("/healthz").status_code == 200
        assert client.get("/mine").headers["location"] == "/sign-in?next=%2Fmine"
        assert submit(client).status_code == 401
        assert (
            client.get("/", headers={"Cookie": "gsalab_session=99999999999.00"}).status_code == 303
        )
        with server.client(headers={"Authorization": "Bearer sésame".encode()}) as program:
            assert submit(program).status_code == 202
        signed = client.post("/sign-in", data={"password": "sésame", "next": "//other.example"})
        assert signed.headers["location"] == "/"
        with server.client() as guesser:
            answers = [
                guesser.post("/sign-in", data={"password": str(guess)}) for guess in range(11)
            ]
            assert [answer.status_code for answer in answers] == [401] * 10 + [429]
            assert int(answers[-1].headers["retry-after"]) > 0
            assert (
                guesser.get("/api/v1/analyses/x", headers={"Authorization": "Bearer y"}).status_code
                == 429
            )
        assert client.get("/mine").status_code == 200
        client.post("/sign-out")
        assert client.get("/mine").status_code == 303

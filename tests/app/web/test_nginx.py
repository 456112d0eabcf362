"""The manual's configurations, in an nginx on loopback."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import httpx
import pytest

from tests.helpers import ROOT, ishigami_csv
from tests.server import InProcess, Server, free_port, listening, until

pytestmark = pytest.mark.slow
LOCATION, SIGN_ON = re.findall(
    r"```nginx\n(.*?)```", (ROOT / "docs/operating.md").read_text(), re.DOTALL
)


@contextmanager
def nginx(folder, location):
    """Gives a client of the proxy."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    port, kinds = free_port(), ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} "
        f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {location} }} }}"
    )
    proxy = subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf"])
    origin = f"http://127.0.0.1:{port}"
    options = {"follow_redirects": True, "timeout": 60, "trust_env": False}
    try:
        until(lambda: listening(port))
        with httpx.Client(base_url=origin, headers={"Origin": origin}, **options) as client:
            yield client
    finally:
        proxy.terminate()
        proxy.wait()


def stays_under_the_prefix(client, page):
    links = re.findall(r'(?:href|src|action|data-fetch)="([^"#][^"]*)"', client.get(page).text)
    assert all(client.get(link).is_success for link in links if "/static/" in link)
    return all(link.startswith("/gsa/") for link in links)


@pytest.mark.parametrize("stripped", [False, True])
def test_under_a_prefix(tmp_path, stripped):
    with InProcess(tmp_path / "data", root_path="/gsa", password="pw", workers=1) as server:
        location = LOCATION.replace("http://127.0.0.1:8000", server.url + "/" * stripped)
        with nginx(tmp_path, location) as client:
            assert client.get("/gsa/").url.path == "/gsa/sign-in"
            assert client.post("/gsa/sign-in", data={"password": "pw"}).url.path == "/gsa/"
            preview = client.post("/gsa/datasets", files={"file": ishigami_csv()})
            assert preview.url.path.startswith("/gsa/datasets/")
            address = client.post("/gsa/examples/borehole").url
            until(lambda: "depends most on rw" in client.get(address).text)
            for page in (address, "/gsa/sampler", "/gsa/mine"):
                assert stays_under_the_prefix(client, page)


def test_a_labs_own_sign_on(tmp_path):
    """The proxy connects from 127.0.0.2. Its users, and whoever goes round it, from 127.0.0.1."""
    (tmp_path / "users").write_text("ada:{PLAIN}one\nbob:{PLAIN}two\n")
    sign_on = SIGN_ON.replace("/etc/nginx/lab.htpasswd", str(tmp_path / "users"))
    settings = {"root_path": "/gsa", "user_header": "X-User", "trusted_proxies": "127.0.0.2"}
    with Server(tmp_path / "data", workers=1, **settings) as server, server.client() as direct:
        location = LOCATION.replace("http://127.0.0.1:8000", server.url)
        location = location.replace("}", f"proxy_bind 127.0.0.2; {sign_on} }}")
        with nginx(tmp_path, location) as client:
            ada, bob, claim = ("ada", "one"), ("bob", "two"), {"X-User": "ada"}
            assert client.get("/gsa/mine", headers=claim).status_code == 401
            client.auth = ada
            uploaded = client.post(
                "/gsa/datasets", files={"file": ishigami_csv()}, follow_redirects=False
            )
            item = "/gsa/items/" + uploaded.headers["location"].rpartition("/")[2]
            assert client.get(f"{item}/progress", auth=bob, headers=claim).status_code == 404
            link = re.search(r'id="link">([^<]+)', client.post(f"{item}/share").text)[1]
            assert link.startswith(str(client.base_url.join("/gsa/shared/")))
            client.get(link, auth=bob, follow_redirects=False)
            assert client.get(f"{item}/progress", auth=bob).status_code == 200
            for page in (f"{item}/share", "/gsa/account", "/gsa/mine"):
                assert stays_under_the_prefix(client, page)
        for headers in (claim, claim | {"X-Forwarded-For": "127.0.0.2"}):
            assert direct.get("/gsa/api/v1/analyses", headers=headers).status_code == 401

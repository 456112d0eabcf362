"""A server in this process for the tests of accounts. It starts no worker, and hashes cheaply."""

import itertools
import re
import shutil
from contextlib import contextmanager
from unittest.mock import patch

from argon2 import PasswordHasher
from argon2.profiles import CHEAPEST
from fastapi.testclient import TestClient

from gsalab_app.jobs.runner import JobError
from gsalab_app.settings import Settings
from gsalab_app.store import accounts
from gsalab_app.web import server
from tests.helpers import ROOT
from tests.stores import add_upload

PASSWORD = "a long phrase"
FOLDER_OF_0_2_0 = ROOT / "tests" / "fixtures" / "format-1" / "data"
# The cookie that owns all in that folder, and three of its items.
OLD_COOKIE = {"gsalab_owner": "f" * 32}
OLD = {
    "dataset": "KuY9Zd70uROy5T2811iJSV6g",
    "design": "EenmgLty-1p6QXdNmO2mOFWo",
    "analysis": "VorKw3BhUt_Fg_Nf-wHXffTO",
}


def cheap_hashes():
    return patch.object(accounts, "hasher", lambda: PasswordHasher.from_parameters(CHEAPEST))


class NoRunner:
    def run(self, task, watch):
        raise JobError("This server computes nothing.", input=True)

    def close(self):
        pass


class Lab:
    def __init__(self, client):
        self.app, self._portal = client.app, client.portal
        self._numbers = itertools.count(1)
        self.store, self.accounts = self.app.state.store, self.app.state.store.accounts

    def client(self, address=None, **options):
        """A new browser. The address is only what the server is told of its peer."""
        address = address or f"2001:db8::{next(self._numbers)}"
        client = TestClient(
            self.app, "http://localhost", follow_redirects=False, client=(address, 1), **options
        )
        client.portal = self._portal
        return client

    def signed_in(self, name, admin=False, **options):
        """A browser of this account, which is added if need be."""
        if not self.accounts.get(name):
            self.accounts.add(name, PASSWORD, admin)
        client = self.client(**options)
        assert sign_in(client, name).status_code == 303
        return client

    def with_token(self, name):
        token = self.accounts.new_token(self.accounts.named(name), "test")
        return self.client(headers={"Authorization": f"Bearer {token}"})

    def table(self, owner, single_use=False):
        request = {"names": {"file": "runs.csv"}, "single_use": single_use}
        return add_upload(self.store, owner=owner, request=request).id

    def result(self, owner, table):
        request = {"analysis": {}, "names": {"file": "runs.csv"}}
        return add_upload(self.store, "analysis", table, owner=owner, request=request).id

    def drop_expired(self):
        server.drop_expired(self.app.state.jobs, self.app.state.settings)


@contextmanager
def lab_in(folder, copy_of=None, **settings):
    if copy_of:
        shutil.copytree(copy_of, folder, dirs_exist_ok=True)
    with patch.object(server, "_runner", lambda _: NoRunner()):
        app = server.create_app(Settings(data_dir=folder, workers=1, **settings))
    with cheap_hashes(), TestClient(app) as client:
        yield Lab(client)


def sign_in(client, name="", password=PASSWORD):
    return client.post("/sign-in", data={"name": name, "password": password})


def is_in(client):
    return client.get("/api/v1/analyses").status_code == 200


def reads(client, id):
    return client.get(f"/items/{id}/progress").status_code == 200


def share(client, id, audience="accounts"):
    client.post(f"/items/{id}/share", data={"audience": audience})
    return re.search(r"/shared/[\w-]+", client.get(f"/items/{id}/share").text)[0]


def shown_secret(response):
    return re.search(r'id="secret">([^<]+)', response.text)[1]

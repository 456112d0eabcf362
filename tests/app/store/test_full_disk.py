"""Starting, deleting and backing up on a real file system that is full."""

import os
import shutil

import pytest
from fastapi.testclient import TestClient

from gsalab import InputError
from gsalab_app.settings import Settings
from gsalab_app.store import back_up
from gsalab_app.web.server import create_app
from tests.helpers import ended, ishigami_csv, status, submit
from tests.lab import FOLDER_OF_0_2_0, OLD, is_in, lab_in
from tests.stores import add_upload, fill, on_small_disk, started

COOKIES = {"gsalab_owner": "f" * 32}


def serving(data):
    app = create_app(Settings(data_dir=data, workers=1))
    return TestClient(app, base_url="http://localhost", cookies=COOKIES)


def restart_and_delete(disk):
    data = disk / "data"
    with serving(data) as client:
        kept = submit(client, wait=True, method="easi").json()
        large = submit(client, ishigami_csv(8000), wait=True, method="easi").json()["id"]
        first = client.app.state.store.get(kept["id"])
    with started(data) as store:
        store.add("preview", first.parent, "owner", "preview", {})
        unfinished = store.add("analysis", first.parent, "owner", "job", first.request).id
        store.set_status(unfinished, "running")
    fill(disk)
    with serving(data) as client:
        assert status(client, kept["id"])["result"]["outputs"] == kept["outputs"]
        assert "disk is full" in ended(client, unfinished)["error"]
        assert submit(client).status_code == 507
        assert client.delete(f"/api/v1/analyses/{large}").status_code == 204
        assert large not in client.get("/mine").text
        assert len(os.listdir(data / "items")) == 2
        assert submit(client, wait=True, method="easi").status_code == 200
        assert back_up(data, disk.parent / "copy") == 5


def delete_what_frees_nothing(disk):
    data = disk / "data"
    with started(data) as store:
        kept, empty = add_upload(store), add_upload(store, size=0)
        child = store.add("analysis", empty.id, "owner", "job", {})
    fill(disk)
    for attempt in range(2):
        with started(data) as store:
            if attempt == 0:
                assert set(store.delete(empty.id)) == {empty.id, child.id}
            assert store.owned("owner") == [kept]
    assert back_up(data, disk.parent / "copy") == 1
    (disk / "filler").unlink()
    with started(data) as store:
        assert store.owned("owner") == [kept]
    assert (os.listdir(data / "items"), os.listdir(data / "scratch")) == ([kept.id], [])


def sign_in_and_out_and_erase(disk):
    with lab_in(disk / "data") as lab:
        earlier, table = dict(lab.signed_in("ada").cookies), lab.table("user:ada")
    fill(disk)
    with lab_in(disk / "data") as lab:
        ada = lab.signed_in("ada")
        lab.client(cookies=earlier).post("/sign-out")
        assert not is_in(lab.client(cookies=earlier))
        assert ada.post(f"/items/{table}/delete").status_code == 507
        assert ada.post(f"/items/{table}/erase").status_code == 303
        assert not os.listdir(disk / "data" / "items")
        (disk / "filler").unlink()
        lab.drop_expired()
    with lab_in(disk / "data") as lab:
        assert not is_in(lab.client(cookies=earlier))
    old = shutil.copytree(FOLDER_OF_0_2_0, disk / "old")
    fill(disk)
    with pytest.raises(InputError, match="cannot be upgraded: the disk is full"), started(old):
        pass
    (disk / "filler").unlink()
    with started(old) as store:
        assert store.get(OLD["analysis"]).status == "done"


def back_up_into_too_little(disk):
    data = disk.parent / "data"
    with started(data) as store:
        for _ in range(3):
            add_upload(store, size=3 * 2**20)
    for _ in ("no room for the files", "no room for the database"):
        with pytest.raises(InputError, match=r"No backup was made.*disk is full"):
            back_up(data, disk / "copy")
        assert not (disk / "copy").exists()
        fill(disk)
    with pytest.raises(InputError, match="disk is full"), started(disk / "new"):
        pass
    shutil.rmtree(data)


@pytest.mark.parametrize(
    "scenario",
    [
        restart_and_delete,
        delete_what_frees_nothing,
        sign_in_and_out_and_erase,
        back_up_into_too_little,
    ],
)
def test_on_a_full_disk(scenario, tmp_path):
    on_small_disk(scenario, tmp_path)

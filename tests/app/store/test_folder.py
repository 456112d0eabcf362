"""The server removes only what it can prove it made."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from gsalab import InputError
from gsalab_app.store import DATABASE, Store
from tests.stores import add_upload, contents, killed_at, started, write


@pytest.mark.parametrize(
    "path", ["scratch/run-1/out.txt", "items/pump/curve.csv", "scratch/notes", "lock", DATABASE]
)
def test_a_folder_that_is_not_ours_is_refused_untouched(tmp_path, path):
    write(tmp_path / path, "three weeks of runs" * 20)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="Nothing was changed"), started(tmp_path):
        pass
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["scratch", "items"])
def test_a_link_in_a_folder_without_a_database_is_refused(tmp_path, name):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "proj").mkdir()
    (tmp_path / "proj" / name).symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match=name):
        Store(tmp_path / "proj")
    assert os.listdir(tmp_path / "proj") == [name]


@pytest.mark.parametrize("version", [0, 1])
def test_another_programs_database_is_refused_untouched(tmp_path, version):
    with closing(sqlite3.connect(tmp_path / DATABASE)) as database:
        database.executescript(f"CREATE TABLE wells (depth); PRAGMA user_version = {version};")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="Nothing was changed"):
        Store(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("left", [None, ""])
def test_uploads_survive_a_missing_or_emptied_database(tmp_path, left):
    data = tmp_path / "data"
    with started(data) as store:
        item = add_upload(store)
    (data / DATABASE).rename(tmp_path / "aside")
    if left is not None:
        write(data / DATABASE, left)
    before = contents(data)
    with pytest.raises(InputError, match=DATABASE), started(data):
        pass
    assert contents(data) == before
    (tmp_path / "aside").replace(data / DATABASE)
    with started(data) as store:
        assert store.get(item.id) == item


def test_uploads_survive_an_older_database(tmp_path, caplog):
    with started(tmp_path / "data"):
        pass
    shutil.copy(tmp_path / "data" / DATABASE, tmp_path / "monday")
    with started(tmp_path / "data") as store:
        item = add_upload(store)
    shutil.copy(tmp_path / "monday", tmp_path / "data" / DATABASE)
    with started(tmp_path / "data") as store:
        assert (store.folder(item.id) / "file").exists()
    assert item.id in caplog.text


@pytest.mark.parametrize("linked", [False, True])
def test_other_files_in_our_own_folder_are_left(tmp_path, linked):
    data = tmp_path / "data"
    write(data / "model.py")
    with started(data) as store:
        item = add_upload(store)
    for name in ("items", "scratch"):
        if linked:
            (data / name).rename(tmp_path / name)
            (data / name).symlink_to(tmp_path / name)
        # The last two have the shape of our own names.
        for theirs in ("run-1", "0123456789abcdef", "calibration-run-2024-001"):
            write(data / name / theirs / "file")
    before = contents(tmp_path)
    with started(data) as store:
        assert store.get(item.id) == item
    assert contents(tmp_path) == before


@pytest.mark.parametrize("step", ["Store.check_room", "flush"])
def test_an_upload_cut_off_by_a_kill_is_removed(tmp_path, step):
    killed_at(step, tmp_path, "add_upload(store)")
    assert list(tmp_path.rglob("file"))
    with started(tmp_path) as store:
        assert store.owned("owner") == []
    assert [*(tmp_path / "items").iterdir(), *(tmp_path / "scratch").iterdir()] == []


def test_a_deletion_cut_off_by_a_kill_is_finished(tmp_path):
    with started(tmp_path) as store:
        item, other = add_upload(store), add_upload(store)
        add_upload(store, "analysis", item.id)
    killed_at("shutil.rmtree", tmp_path, f"store.delete({item.id!r})")
    with started(tmp_path) as store:
        assert store.owned("owner") == [other]
    assert os.listdir(tmp_path / "items") == [other.id]
    assert os.listdir(tmp_path / "scratch") == []


def test_an_item_cut_short_does_not_look_whole(tmp_path, caplog):
    with started(tmp_path) as store:
        item = add_upload(store)
        os.truncate(store.folder(item.id) / "file", 5)
    with started(tmp_path) as store:
        assert store.get(item.id).status == "failed"
        assert "cut short" in store.get(item.id).error.message
        assert (store.folder(item.id) / "file").exists()
    assert item.id in caplog.text

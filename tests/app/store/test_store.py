import errno
import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

import gsalab
from gsalab import InputError
from gsalab_app.settings import Settings
from gsalab_app.store import DATABASE, Store, back_up, items
from gsalab_app.web.server import create_app
from tests.helpers import ended, status, submit
from tests.server import InProcess
from tests.stores import add_upload, started

FIXTURE = Path(__file__).parents[2] / "fixtures" / "format-1"


def test_a_data_folder_of_format_1_opens_whole(tmp_path):
    shutil.copytree(FIXTURE / "data", tmp_path, dirs_exist_ok=True)
    with closing(sqlite3.connect(tmp_path / DATABASE)) as database:
        stored_items = database.execute("SELECT id, kind FROM items").fetchall()
    assert {kind for _, kind in stored_items} == {"dataset", "design", "analysis"}
    with (
        InProcess(tmp_path, workers=1) as server,
        server.client(cookies={"gsalab_owner": "f" * 32}) as client,
    ):
        listed = client.get("/mine").text
        for id, kind in stored_items:
            assert id in listed
            if kind == "analysis":
                stored = json.loads((FIXTURE / "data" / "items" / id / "result.json").read_text())
                assert status(client, id)["result"] == stored
                assert "depends most on" in client.get(f"/results/{id}").text
                report = client.get(f"/results/{id}/report.html?full=true").text
                assert "is from GSA Lab 0.1.0" in report
            elif kind == "design":
                assert client.get(f"/designs/{id}").status_code == 200
                assert (
                    client.get(f"/api/v1/designs/{id}/design.csv").text
                    == (FIXTURE / "design.csv").read_text()
                )


def test_problem_and_design_files_of_format_1_open():
    design, runs = (
        gsalab.Design.from_file(FIXTURE / "design.json"),
        gsalab.read_table(FIXTURE / "design.csv"),
    )
    assert gsalab.Problem.from_file(FIXTURE / "problem.json").to_dict() == design.problem.to_dict()
    runs = runs.iloc[::-1]
    result = gsalab.analyse(runs, 2 * runs.k - runs.q, design=design, units="physical")
    assert result.outputs[0].indices["mu"].value == pytest.approx([2, -1, 0])


def test_backup_of_a_running_server_and_restore(server, client, tmp_path):
    result = submit(client, wait=True).json()
    back_up(server.folder, tmp_path / "copy")
    client.delete(f"/api/v1/analyses/{result['id']}")
    with (
        InProcess(tmp_path / "copy", workers=1) as restored,
        restored.client(cookies=client.cookies) as again,
    ):
        assert status(again, result["id"])["result"]["outputs"] == result["outputs"]
        assert result["id"] in again.get("/mine").text
        assert again.get(f"/results/{result['id']}/report.html").status_code == 200
    with pytest.raises(InputError, match="not empty"):
        back_up(server.folder, tmp_path / "copy")


def test_a_later_format_and_a_second_server_are_refused(tmp_path, server):
    with closing(sqlite3.connect(tmp_path / DATABASE)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="later"):
        Store(tmp_path)
    with closing(Store(server.folder)) as second, pytest.raises(InputError, match="Another server"):
        second.recover()


def test_a_full_disk_is_said_and_corrupts_nothing(tmp_path, monkeypatch):
    flush = items.flush

    def full_for(name):
        def refuse(path):
            if path.name == name:
                raise OSError(errno.ENOSPC, "No space left on device")
            flush(path)

        monkeypatch.setattr(items, "flush", refuse)

    app = create_app(Settings(data_dir=tmp_path, workers=1))
    with TestClient(app, base_url="http://localhost") as client:
        kept = submit(client, wait=True).json()["id"]
        full_for("file")
        refused = submit(client)
        assert (refused.status_code, "disk is full" in refused.json()["detail"]) == (507, True)
        full_for("result.json")
        assert "disk is full" in ended(client, submit(client).json()["id"])["error"]
        monkeypatch.undo()
        database = app.state.store._db.connection
        database.execute("PRAGMA max_page_count = 1")
        assert submit(client, output=["y"] * 2000).status_code == 507
        database.execute("PRAGMA max_page_count = 100000")
        assert database.execute("PRAGMA integrity_check").fetchone()[0] == "ok"
        assert (
            status(client, kept)["status"]
            == ended(client, submit(client).json()["id"])["status"]
            == "done"
        )
        assert not any((tmp_path / "scratch").iterdir())


def test_no_statement_needs_more_than_sqlite_3_34(tmp_path, monkeypatch):
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    with started(tmp_path / "data") as store:
        dataset = add_upload(store)
        job = store.add("analysis", dataset.id, "owner", "job", {})
        store.set_status(job.id, "running")
        with store.scratch() as folder:
            store.finish(job.id, folder)
        store.rename(job.id, "renamed")
        assert [item.status for item in store.owned("owner")] == ["done", "done"]
        back_up(store.root, tmp_path / "copy")
        store.delete(store.expired(-1)[0].id)
    # What the release notes of 3.35 to 3.45 added to the language.
    newer = (
        r"RETURNING|DROP COLUMN|MATERIALIZED|STRICT|->|(RIGHT|FULL)( OUTER)? JOIN|DISTINCT FROM"
        r"|\b(unixepoch|format|concat|concat_ws|string_agg|unhex|octet_length|timediff|jsonb?\w*)\("
    )
    assert any("UPDATE" in statement for statement in statements)
    assert [s for s in statements if re.search(newer, s, re.IGNORECASE)] == []


def test_a_dataset_does_not_expire_under_a_waiting_analysis(tmp_path):
    with started(tmp_path) as store:
        dataset = add_upload(store)
        job = store.add("analysis", dataset.id, "owner", "job", {})
        assert store.expired(-1) == []
        store.set_status(job.id, "cancelled")
        assert store.expired(-1) == [dataset]


def test_a_table_cut_short_is_not_analysed(tmp_path):
    shutil.copytree(FIXTURE / "data", tmp_path, dirs_exist_ok=True)
    table = tmp_path / "items" / "KuY9Zd70uROy5T2811iJSV6g" / "file"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-5]))
    with TestClient(create_app(Settings(data_dir=tmp_path)), base_url="http://localhost") as client:
        assert "cut short" in client.get(f"/datasets/{table.parent.name}").text

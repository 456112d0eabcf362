"""Upgrading the data folders of 0.2.0 and 0.3.0."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from gsalab import InputError
from gsalab_app.store import DATABASE, Store, back_up
from gsalab_app.store.database import claim
from tests.helpers import RELEASE_0_3_0
from tests.lab import FOLDER_OF_0_2_0
from tests.stores import contents, started

# Upgrades copies of a folder, killing the first upgrade before its first statement, the second
# before its second, and so on until one gets through.
KILLS = """
import itertools, os, pathlib, shutil, signal, sqlite3, sys
from gsalab_app.store import DATABASE, Store
connect, folder = sqlite3.connect, pathlib.Path(sys.argv[1])

def doomed(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.execute("PRAGMA cache_size = 1")  # so that unfinished changes reach the disk
    connection.set_trace_callback(lambda _: next(left) or os.kill(os.getpid(), signal.SIGKILL))
    return connection

for step in itertools.count():
    (copy := folder.parent / "killed" / str(step)).mkdir(parents=True)
    shutil.copy(folder / DATABASE, copy)
    if not os.fork():
        left, sqlite3.connect = itertools.count(step, -1), doomed
        Store(copy)
        os._exit(0)
    if (status := os.wait()[1]) != signal.SIGKILL:
        sys.exit(status != 0)
"""


@pytest.fixture(params=[FOLDER_OF_0_2_0, RELEASE_0_3_0 / "data"], ids=["0.2.0", "0.3.0"])
def folder(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "data")


def dump(folder):
    """The format, and all that is stored but the secret, which is random where it was missing."""
    with closing(sqlite3.connect(folder / DATABASE)) as database:
        lines = [line for line in database.iterdump() if 'INTO "secrets"' not in line]
        return database.execute("PRAGMA user_version").fetchone()[0], lines


def rows(folder):
    columns = "id, kind, parent, owner, name, request, status, error, bytes, created"
    with closing(sqlite3.connect(folder / DATABASE)) as database:
        return database.execute(f"SELECT {columns} FROM items").fetchall()


def test_an_upgrade_keeps_every_row_and_file_and_address(folder):
    before, files = rows(folder), contents(folder / "items")
    with closing(Store(folder)) as store:
        assert all(store.get(row[0]).by_address for row in before)
        assert not store.accounts.exist()
    assert (dump(folder)[0], rows(folder), contents(folder / "items")) == (2, before, files)


@pytest.mark.slow
def test_an_upgrade_killed_at_any_statement_leaves_the_old_format_or_the_new(folder):
    subprocess.run([sys.executable, "-c", KILLS, folder], check=True)
    old = dump(folder)
    Store(folder).close()
    new, versions = dump(folder), []
    for killed in (folder.parent / "killed").iterdir():
        state = dump(killed)
        assert state in (old, new)
        versions.append(state[0])
        Store(killed).close()
        assert dump(killed) == new
    assert versions.count(1) > 10
    assert versions.count(2) > 1


@pytest.mark.slow
def test_a_folder_that_an_earlier_server_is_using_is_not_upgraded(tmp_path):
    folder = shutil.copytree(FOLDER_OF_0_2_0, tmp_path / "data")
    with closing(claim(folder)), pytest.raises(InputError, match="Another server"):
        Store(folder)
    assert dump(folder)[0] == 1


def test_a_backup_before_the_upgrade_stays_in_the_old_format(folder, tmp_path):
    back_up(folder, tmp_path / "copy")
    assert dump(folder)[0] == dump(tmp_path / "copy")[0] == 1
    with started(tmp_path / "copy") as store:
        assert {
            store.get(path.name).status for path in (tmp_path / "copy" / "items").iterdir()
        } == {"done"}

"""Data folders for the tests: filled, killed in mid-step, or on a small disk."""

import os
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from gsalab_app.store import Store
from tests.helpers import ROOT


@contextmanager
def started(folder):
    with closing(Store(folder)) as store:
        store.recover()
        yield store


def write(path, text="theirs"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def add_upload(store, kind="dataset", parent=None, size=100, owner="owner", request=None):
    with store.scratch() as folder:
        (folder / "file").write_bytes(b"1" * size)
        return store.add(kind, parent, owner, "runs.csv", request or {}, folder)


def killed_at(function, folder, action):
    """Do the action on a store, in a process that dies as it calls the function."""
    script = f"""
import os, pathlib, shutil
from gsalab_app.store import Store, back_up, items
from gsalab_app.store.items import flush
def add_upload(store):
    with store.scratch() as folder:
        (folder / "file").write_bytes(b"1")
        store.add("dataset", None, "owner", "runs.csv", {{}}, folder)
store = Store(pathlib.Path({str(folder)!r}))
{function if "." in function else f"items.{function}"} = lambda *_, **__: os._exit(9)
{action}
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9


def on_small_disk(scenario, folder):
    """Call `scenario(disk)` with a real file system of 8 MB, in a process that may mount one."""
    disk = folder / "disk"
    disk.mkdir()
    mount = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount += ['mount -t tmpfs -o size=8m none "$0" && exec "$@"', disk]
    if not shutil.which("unshare") or subprocess.run([*mount, "true"]).returncode:
        pytest.skip("this system does not let a user mount a tmpfs")
    script = "import pathlib, runpy, sys; _, file, name, disk = sys.argv; "
    script += "runpy.run_path(file)[name](pathlib.Path(disk))"
    arguments = [scenario.__code__.co_filename, scenario.__name__, disk]
    done = subprocess.run([*mount, sys.executable, "-c", script, *arguments], cwd=ROOT)
    assert done.returncode == 0


def fill(disk):
    """Take every free byte."""
    with open(disk / "filler", "ab", buffering=0) as filler:
        while (free := os.statvfs(disk)).f_bavail:
            filler.write(bytes(free.f_bavail * free.f_frsize))

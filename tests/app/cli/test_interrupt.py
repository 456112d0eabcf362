"""Ctrl-C prints no traceback, however early it comes."""

import subprocess
import sys

import pytest

# A compiled module reports whatever stops its import as an ImportError.
PROGRAM = """
import runpy, signal, sys

class CtrlC:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise {error}

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, CtrlC())
sys.argv[1:] = ["run", "design.csv", "--out", "runs.csv", "--", "true"]
runpy.run_module("gsalab_app", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("module", "error"), [("typer", "KeyboardInterrupt"), ("numpy", "ImportError")]
)
def test_during_start_up(module, error, tmp_path):
    program = PROGRAM.format(module=module, error=error)
    ended = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert (ended.returncode, ended.stderr) == (130, b"")

"""A program written for an earlier release keeps working."""

import runpy

import pytest

from tests.helpers import ROOT


@pytest.mark.parametrize(("release", "printed"), [("0_2_0", "inputs.0.sd"), ("0_3_0", "done")])
def test_a_program_of_an_earlier_release_runs_unchanged(
    release, printed, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / f"tests/fixtures/programs/written_for_{release}.py"))
    assert capsys.readouterr().out == f"{printed}\n"

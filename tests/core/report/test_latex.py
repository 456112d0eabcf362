"""The LaTeX tables compile in a bare article, and stay within its page."""

import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import gsalab
from gsalab.report.latex import escaped, result_latex
from tests.helpers import typed

NAMES = [
    "α",
    "Δθ₁ (°C)",
    "Température ± ½ (W/m²K) €",
    "saturated_hydraulic_conductivity_of_the_upper_soil_layer",
    "W" * 40,
    "[5% of $x_{1}^2 & #3] \\ ~ <a|b>",
    "*расход 水位 \u200b",
    "".join(map(chr, range(0x391, 0x3D7))),
    "".join(map(chr, range(0xA1, 0x100))),
    "ąčęőřșůż x\u0304 σ\u0302",
]
DOCUMENT = r"\documentclass{article}\begin{document}\input{tables}\end{document}"


def test_greek_letters_and_units_are_set_as_what_they_are():
    assert escaped("λΩ") == r"\ensuremath{\lambda}\ensuremath{\Omega}"
    assert escaped("µm²") == r"\ensuremath{\mu}m\textsuperscript{2}"
    assert escaped("ç") == r"\c{c}"


def test_a_result_that_is_not_trusted_has_no_verdicts():
    X = np.random.default_rng(0).random((200, 2))
    y = np.where(np.arange(200) < 2, -9999, X[:, 0])
    latex = result_latex(typed(gsalab.analyse(X, y, "easi")))
    assert "cannot be trusted" in latex
    assert not re.search("Verdict|influential|undecided", latex)


def test_awkward_names_many_indices_and_many_inputs_compile_and_fit(tmp_path):
    if not shutil.which("pdflatex"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no pdflatex on the PATH")
    names = [*NAMES, *(f"x{at}" for at in range(50))]
    X = pd.DataFrame(np.random.default_rng(0).random((300, len(names))), columns=names)
    steps = gsalab.sample(dict.fromkeys(NAMES[:5], scipy.stats.uniform()), "morris-radial", 8)
    results = [
        gsalab.analyse(X.assign(**{"σ_max %": X.sum(axis=1)}), "σ_max %", "correlation"),
        gsalab.analyse(steps.X, -1e-7 * np.exp(steps.X.sum(axis=1)), design=steps),
        gsalab.analyse(X.iloc[:, :4], X.iloc[:, :3] @ [3, 2, 1], "pce"),
    ]
    wide, with_units, usual = map(typed, results)
    many = replace(with_units, outputs=with_units.outputs * 30)
    (tmp_path / "tables.tex").write_text("".join(map(result_latex, (usual, wide, many))), "utf-8")
    (tmp_path / "paper.tex").write_text(DOCUMENT)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    log = (tmp_path / "paper.log").read_text("latin-1")
    assert done.returncode == 0, log[-1500:]
    assert re.findall(r"(?:Overfull|.*Float too large|Missing character).*", log) == []

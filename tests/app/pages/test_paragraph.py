"""The methods paragraph says what was done, and every work that it cites is listed."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab.base import literature
from gsalab.base.request import Request
from gsalab.designs.phrases import design_phrase
from gsalab.designs.registry import DESIGNS
from gsalab.methods.registry import METHODS
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode
from gsalab_app.analysing import analyse_files
from gsalab_app.pages.provenance import provenance

PROBLEM = gsalab.Problem.from_dict(
    {"inputs": [{"name": name, "distribution": "uniform", "low": 0, "high": 2} for name in "abc"]}
)
STORED = Path(__file__).parents[2] / "fixtures/format-1/data/items"


def runs(design="lhs", n=300):
    table = gsalab.sample(PROBLEM, design, n).to_frame()
    return table.assign(y=3 * table.a + table.b**2 + table.c)


@pytest.fixture
def written(tmp_path):
    def write(table, design=None, **request):
        files = {"file": tmp_path / "runs.csv"}
        table.to_csv(files["file"], index=False)
        if design:
            files["design"] = tmp_path / "design.json"
            files["design"].write_text(json.dumps(design.to_dict()))
        names = {role: path.name for role, path in files.items()}
        result = analyse_files(files, names, Request.of(**request), lambda _: None)[0]
        origin = provenance(result)
        # Each year in the text belongs to one entry, and there is no other entry.
        years = set(re.findall(r"[a-z.] \(?((?:19|20)\d\d)[);]", origin.paragraph))
        assert years == set(re.findall(r"year = \{(\d+)", origin.bibtex))
        assert origin.bibtex.count("@") == len(origin.references)
        return origin.paragraph

    return write


@pytest.mark.parametrize("name", [n for n, m in METHODS.items() if set(m.designs) <= set(DESIGNS)])
def test_each_method_cites_its_source(written, name):
    method = METHODS[name]
    table = runs(method.designs[0], 128) if method.designs else runs(n=60)
    text = written(table, method=name)
    assert set(literature.cited_in(text)) & set(method.references)
    assert not re.search(r"\b(pce|gp|easi|pawn|hsic|ia|efast|mu_star|wu.mohanty|ST)\b", text)


def test_the_runs_left_out_add_up(written):
    table = runs("ia", 64)
    table.loc[5, "y"] = np.nan
    text = written(table)
    assert "512 model runs were a Sobol' design of the IA kind (base size N = 64)" in text
    assert "8 were left out, because 1 had no output and 7 belonged to incomplete" in text


def test_a_design_file_gives_the_sample_and_its_distributions(written):
    table = runs()
    table.loc[:2, "y"] = -9999
    text = written(table, gsalab.sample(PROBLEM, "lhs", 300), method="easi", missing=["-9999"])
    assert "were a Latin hypercube sample" in text
    assert "declared: a, uniform (from 0 to 2); b," in text
    assert "3 were left out, because they had no output. A value of -9999 counted" in text


def test_replicates_noise_and_a_limit_are_told(written):
    table = pd.concat([runs(n=80)] * 3)
    table["y"] += np.random.default_rng(0).normal(size=240)
    text = written(table, method="pce")
    assert "240 model runs were made at 80 points, each run 3 times" in text
    assert "Noise, measured from the replicates" in text
    assert "indicator of the event that y is above 6" in written(runs(), method="easi", above=6)


@pytest.mark.parametrize("name", ["delta", "pawn"])
def test_our_own_estimators_are_not_credited_to_others(written, name):
    assert "GSA Lab's own" in written(runs(), method=name)
    usual = written(runs(), method=name, option=["corrected=false"])
    assert "GSA Lab's own" not in usual
    assert "bias was not corrected" in usual


def test_results_stored_by_the_last_version_have_a_paragraph():
    results = [json.loads(path.read_text()) for path in STORED.glob("*/result.json")]
    text = " ".join(
        provenance(decode(Analysis, one)).paragraph for one in results if "source" in one
    )
    assert "a Morris design of trajectories (repetitions r = 10)" in text
    assert "a sparse polynomial chaos expansion (Shao et al. 2017)" in text


def test_one_two_and_more_authors():
    works = literature.MORRIS_1991, literature.WU_2006, literature.SHAO_2017
    assert [w.cited for w in works] == ["Morris 1991", "Wu and Mohanty 2006", "Shao et al. 2017"]
    assert str(literature.SALTELLI_2010).startswith(
        "Saltelli, A., Annoni, P., Azzini, I., Campolongo, F., Ratto, M. and Tarantola, S. (2010)."
    )


def test_bibtex_keeps_capitals_and_escapes_the_ampersand():
    assert literature.MARA_2009.bibtex().splitlines() == [
        "@article{mara2009,",
        "  author = {Mara, T. A.},",
        "  title = {Extension of the {RBD-FAST} method to the computation of global sensitivity "
        "indices},",
        r"  journal = {Reliability Engineering \& System Safety},",
        "  year = {2009},",
        "  volume = {94},",
        "  pages = {1274--1281},",
        "}",
    ]


def test_a_citation_names_one_work_only():
    assert all(literature.cited_in(work.cited) == [work] for work in literature.WORKS)


def test_every_design_has_a_name_for_prose():
    names = {*DESIGNS, *(name for method in METHODS.values() for name in method.designs)}
    assert all(design_phrase(name).startswith(("a ", "an ")) for name in names)


def test_a_grown_design_and_dependent_inputs_are_told(written):
    design = gsalab.sample(PROBLEM, "sobol-sequence", 64).extend(128)
    table = design.to_frame()
    text = written(table.assign(y=table.a + table.b), design, method="easi")
    assert "grown in stages, through the sizes 64 and 128" in text
    table = runs(n=200)
    table["b"] = (table.a - 1) ** 2 + table.b / 5
    text = written(table.assign(y=table.a + table.b + table.c), method="pce")
    assert "No Gaussian copula fitted the dependence" in text

"""A parameter file means here what it means to SALib."""

import numpy as np
import pytest
from SALib.util import read_param_file, scale_samples

import gsalab
from gsalab import InputError, Problem
from gsalab.inputs.problem import factors


@pytest.fixture
def file(tmp_path):
    return tmp_path / "parameters.txt"


@pytest.mark.parametrize(
    "text",
    [
        "x1,2,3,NA,weibull\nx2,1,2,NA,lognorm\n",
        '"flow rate" 0 1\n"soil depth" 2 3\n',
        "'flow rate' 0 1\n'soil depth' 2 3\n",
        '"k, wet",0,1\n"k; dry",2,3\n',
        "[Ca] 0 1\n[Mg] 2 3\n",
        "x1 0 1\n[inputs] 2 3\n",
        "{a} 0 1\nT=20 2 3\n",
        "K(1,2,3,4) 0 1\nq 2 3\nr 2 3\n",
        "a|0|1\nb|2|3\n",
        "a,0,1,a\nb,0,1,a\nc,0,1,c\n",
        "a,0,1,NA\nb,0,1,a\nc,0,1,NA\n",
        "a,0,1,b\nb,0,1,a\nc,0,1,a\n",
    ],
)
def test_we_read_what_salib_reads(file, text):
    file.write_text(text)
    theirs, ours = read_param_file(str(file)), Problem.from_file(file)
    assert ours.names == theirs["names"]
    quantiles = np.array([0.1, 0.5, 0.9])
    expected = scale_samples(np.tile(quantiles[:, None], len(ours.names)), theirs)
    for item, column in zip(ours.inputs, expected.T, strict=True):
        assert item.distribution.frozen.ppf(quantiles) == pytest.approx(column)
    groups = np.array(theirs["groups"] or theirs["names"])
    members = {tuple(np.flatnonzero(groups == group)) for group in groups}
    assert set(map(tuple, factors(ours.inputs).values())) == members


def test_a_group_named_after_a_member_keeps_its_own_index(file):
    file.write_text("a,0,1,a\nb,0,1,a\nc,0,1,c\n")
    problem = Problem.from_file(file)
    spelled = {"names": list("abc"), "bounds": [[0, 1]] * 3, "groups": list("aac")}
    assert Problem.from_dict(spelled).to_dict() == problem.to_dict()
    X = np.random.default_rng(0).random((300, 3))
    found = gsalab.analyse(X, X.sum(axis=1), "pce", problem=problem).to_dict()["outputs"][0]
    totals = {label: found["indices"]["ST"][label]["value"] for label in ("a", "a (group)")}
    assert totals == pytest.approx({"a": 1 / 3, "a (group)": 2 / 3}, abs=0.01)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[Ca] 0 1\n[Mg] 0\n", "Line 2"),
        ("[[inputs]\nname = 'k'\n", "TOML"),
        ("correlation = [[1, 0, 0, 0],\n[[inputs]]\n", "TOML"),
        ('{"inputs": [{"values": [1, 2, 3, 4]', "JSON"),
        ("%PDF-1.7", "problem file is not plain text"),
        ('{"inputs": [{"name": "k"}]}', "or levels; give one"),
        ('{"inputs": [{"name": "k", "distribution": "exponential", "rate": "two"}]}', "not “two”"),
    ],
)
def test_a_broken_file_is_blamed_as_what_it_is(file, text, complaint):
    file.write_text(text)
    with pytest.raises(InputError, match=complaint):
        Problem.from_file(file)

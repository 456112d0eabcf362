"""A sheet of inputs means what its JSON means, and what it cannot mean is refused."""

import csv
import io

import openpyxl
import pandas as pd
import pytest
import xlwt

from gsalab import InputError, Problem
from gsalab.inputs.problem import read_problem
from gsalab.inputs.problem_files import read_problem_file
from tests.models.stated import PROBLEM, SHEET

EXPECTED = Problem.from_dict(PROBLEM).to_dict()


@pytest.fixture
def read(tmp_path):
    def problem(content):
        path = tmp_path / "inputs"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Problem.from_file(path).to_dict()

    return problem


def delimited(rows, separator):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(rows)
    return stream.getvalue()


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8-sig"), ("\t", "utf-16")])
@pytest.mark.parametrize("order", [1, -1])
def test_twelve_mixed_inputs(read, separator, encoding, order):
    rows = [["Table 2: the inputs"], [], *(row[::order] for row in SHEET), ["From the 2019 survey"]]
    assert read(delimited(rows, separator).encode(encoding)) == EXPECTED


def test_decimal_commas_and_points_between_thousands(read):
    swapped = [[cell.translate(str.maketrans(".,", ",.")) for cell in row] for row in SHEET]
    assert read(delimited(swapped, ";")) == EXPECTED


def test_a_workbook_with_a_cover_and_cells_shown_as_percentages(read):
    book = openpyxl.Workbook()
    book.active.append(["Version", 3])
    sheet = book.create_sheet("Inputs")
    for i, row in enumerate(SHEET, 3):
        for j, text in enumerate(row, 2):
            cell = sheet.cell(i, j, text or None)
            if text.removesuffix("%").replace(".", "").isdigit():
                cell.value = float(text.removesuffix("%")) / (100 if "%" in text else 1)
                cell.number_format = "0.0%" if "%" in text else "General"
    assert read(saved(book)) == EXPECTED


def test_a_tolerance_that_may_be_shown_as_a_percentage_is_asked_about(read, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("parts")
    for i, row in enumerate([["name", "nominal", "tolerance"], ["R", 100, 0.05]]):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    with pytest.raises(InputError, match=r"±0\.05 or ±5%"):
        read(saved(book))
    frame = pd.DataFrame({"name": ["R"], "nominal": [100], "tolerance": [0.05]})
    for name in ("plain.ods", "plain.xlsx"):
        frame.to_excel(tmp_path / name, index=False)
        assert Problem.from_file(tmp_path / name).to_dict()["inputs"][0]["high"] == 100.05


NORMAL = {"distribution": "normal", "mean": 5, "sd": 2}
UNIFORM = {"distribution": "uniform", "low": 2, "high": 9}
RANGE = {"distribution": "normal", "quantiles": {0.025: 2, 0.975: 9}}


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        ("name,mean,sd,unit\nk,5,2,m/s", NORMAL),
        ("Variable  Average  Std.Dev.\nk  5  2", NORMAL),
        ("| Input | Type | μ | σ |\n|---|---|---|---|\n| k | Gaussian | 5 | 2 |", NORMAL),
        ("No.,Symbol,Description,Base case,Standard error\n1,k,a rate,5,2", NORMAL),
        ("name,law,param1,param2\nk,normal,5,2", NORMAL),
        ("name,distribution,mean,sd,low,high\nk,normal,5,2,N/A,-", NORMAL),
        (",Lower bound,Baseline,Upper bound\nk,2,4,9", UNIFORM),
        ("name,distribution,lower 95% CI,upper 95% CI\nk,normal,2,9", RANGE),
        ("name,distribution,2.5%,median,97.5th percentile\nk,normal,2,5.5,9", RANGE),
        ("name,distribution,min,max,confidence (%)\nk,normal,2,9,95", RANGE),
        ("Part,Value,Tolerance (%)\nk,10,10", {"distribution": "uniform", "low": 9, "high": 11}),
        ("name,value\nk,10 ± 10%", {"distribution": "uniform", "low": 9, "high": 11}),
        ("k\t10 ± 10%", {"distribution": "uniform", "low": 9, "high": 11}),
        ("k normal 5 2", NORMAL),
        ("k;2,0;9", UNIFORM),
        ("k,levels,low,high", {"distribution": "levels", "values": ["low", "high"]}),
        (
            "name,distribution,mu,sigma\nk,lognormal,0,1",
            {"distribution": "lognormal", "log_mean": 0, "log_sd": 1},
        ),
    ],
)
def test_headers_and_their_absence(read, text, entry):
    assert read(text) == Problem.from_dict({"inputs": [{"name": "k", **entry}]}).to_dict()


@pytest.mark.parametrize("first", ["phase\t-pi\tpi", "rate\t5%\t10%", "mean\tnormal\t1k\t2"])
def test_a_first_line_that_is_no_header_is_kept(read, first):
    names = [entry["name"] for entry in read(f"{first}\nq\t0\t1")["inputs"]]
    assert names == [first.split()[0], "q"]


def test_a_pasted_unit_is_no_group():
    reading = read_problem_file(b"k\t0\t1\tm/s\nq\t0\t1\tsoil", pasted=True)
    assert [entry.get("group") for entry in reading.problem["inputs"]] == [None, "soil"]


def test_what_was_assumed_or_left_out_is_said(tmp_path):
    (tmp_path / "p.csv").write_text("name,mean,SE,min,unit\nSoil\nk,5,2,0,m\n")
    notes = " ".join(read_problem(tmp_path / "p.csv")[1])
    for words in ("“SE” as sd", "Not used: “unit”", "“Soil”", "normal was taken", "truncation"):
        assert words in notes


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('name,low,high\nk,0,"1,200"', "1200 or 1.2"),
        ("name;low;high\nk;0;1.200", "1200 or 1.2"),
        ("name,low,high\nk,0,1,200", "more cells than the header"),
        ("name,distribution,low,high\nk,normal,0,1", "give confidence"),
        ("name,mean,sd,se\nk,5,2,0.1", "sd twice"),
        ("name,mean,sd,physical limit\nk,5,2,7", "not understood"),
        ("name,low,high,correlation\nk,0,1,q: 0.4\nq,0,1,k: 0.5", "given twice"),
        ("low,high\n0,1", "column “name”"),
        ("name,low,high\n", "at least one"),
        ("k,normal,1,2,3", "header"),
        ("what,this,that\nk,pi,2*pi", "Line 1"),
        ("name,low,high\n" + "k,0,1\n" * 2001, "limit is 2,000"),
        ("name,low,high\n" + "k,0,1\n" * 50_000, "limit is 2,000"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(read, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)


def test_a_long_list_is_whole(read):
    text = "name,low,high\n" + "".join(f"x{at},0,1\n" for at in range(300))
    assert len(read(text)["inputs"]) == 300

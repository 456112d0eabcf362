"""The documented examples run, and the references leave nothing out."""

import inspect
import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import typer.main

import gsalab
from gsalab.base.request import FIELDS
from gsalab.designs.registry import DESIGNS
from gsalab.inputs.distributions import FAMILIES
from gsalab.methods.registry import METHODS
from gsalab.report.sentences import answer
from gsalab.results.analysis import Findings
from gsalab.results.codec import decode
from gsalab_app.cli.main import app
from gsalab_app.pages import guide, options
from gsalab_app.settings import Settings
from tests.helpers import ROOT

DOCS = {path.name: path.read_text() for path in (ROOT / "docs").glob("*.md")}


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_api_examples_run(tmp_path, server):
    script = "\n".join(blocks(DOCS["api.md"], "sh")).replace("http://127.0.0.1:8000", server.url)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-euc", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "influential" in done.stdout


def test_library_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(DOCS["library.md"], "python")), {})
    assert "influential" in capsys.readouterr().out


def test_the_signatures_are_those_of_the_library():
    functions = [gsalab.analyse, gsalab.sample, gsalab.read_table]
    for function in (*functions, gsalab.Result.summary, gsalab.Result.plot, gsalab.Result.to_frame):
        parameters = inspect.signature(function).parameters.values()
        bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
        signature = str(inspect.Signature(bare)).replace("'", '"')
        assert f"`{function.__name__}{signature}`" in DOCS["library.md"]


def test_the_readme_gets_an_answer_in_five_lines(capsys):
    (code,) = blocks((ROOT / "README.md").read_text(), "python")
    assert len([line for line in code.splitlines() if line]) == 5
    exec(code, {})
    printed = capsys.readouterr().out
    assert "y depends most on load" in printed
    assert "paint hardly matters" in printed


def test_the_changelog_and_the_citation_have_the_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert re.findall("^## (.*)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)[0] == version
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_notebook_goes_from_a_problem_to_a_chart_in_ten_lines():
    cells = json.loads((ROOT / "docs" / "example.ipynb").read_text())["cells"]
    code = [line for cell in cells if cell["cell_type"] == "code" for line in cell["source"]]
    *lines, last = [line.rstrip() for line in code if line.strip()]
    assert len(lines) < 10
    names = {}
    exec("\n".join(lines), names)
    assert eval(last, names).layout.yaxis.ticktext == ("load", "stiffness", "length")


def test_a_new_method_with_a_signed_index_is_ranked_judged_and_shown(monkeypatch):
    names = {}
    exec(blocks(DOCS["architecture.md"], "python")[0], names)
    monkeypatch.setitem(METHODS, "slope", names["METHOD"])
    X = np.random.default_rng(0).normal(size=(2000, 3))
    stored = gsalab.analyse(X, X[:, 1] - 3 * X[:, 2], "slope").to_dict()
    (output,) = stored["outputs"]
    assert output["verdicts"] == {"x1": "undecided", "x2": "influential", "x3": "influential"}
    assert output["diagnostics"]["trust"]["ranking"] == ["x3", "x2", "x1"]
    assert "depends most on x3 (Trend -0.9" in answer(decode(Findings, output))[0]


def test_every_name_is_documented(client):
    flags = [
        flag
        for group in typer.main.get_command(app).commands.values()
        for command in (group, *getattr(group, "commands", {}).values())
        for p in command.params
        for flag in p.opts
        if flag[0] == "-"
    ]
    source = "".join(
        path.read_text() for folder in ("core", "app") for path in (ROOT / folder).rglob("*.py")
    )
    expected = {
        "operating.md": [f"GSALAB_{name.upper()}" for name in Settings.model_fields],
        "command.md": flags,
        "api.md": [*client.get("/openapi.json").json()["paths"], *FIELDS],
        "library.md": [*gsalab.__all__, *METHODS, *DESIGNS],
        "formats.md": re.findall(r'\n    code = "([\w-]+)"', source),
    }
    for page, names in expected.items():
        assert [name for name in names if name not in DOCS[page]] == [], page
    assert [
        name for name in FAMILIES if f"<code>{name}</code>" not in guide.page("files").html
    ] == []


def test_options_are_listed_with_their_defaults():
    assert DOCS["options.md"].strip() == options.manual_page(), "see the first line of the page"
    page = guide.page("morris").html
    for name, default in (("units", "quantile"), ("levels", 4), ("threshold", 0.05)):
        assert re.search(f"<code>{name}</code></td>\n<td[^>]*>{default}", page)


def test_links_between_documents_hold():
    for path in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for link, section in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", path.read_text()):
            target = path.parent / (link or path.name)
            assert target.exists(), (path.name, link)
            if section:
                headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
                names = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
                assert section in names, (path.name, link, section)

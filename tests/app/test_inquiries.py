"""The questions with a stored form of their own give one answer by every way in."""

import html
import json
import re
import shlex

import pytest
import typer

import gsalab
from gsalab.examples import EXAMPLES
from gsalab_app.cli.main import app
from tests.server import until

NAME = "<b>Drug</b>"


@pytest.fixture(scope="module")
def psa():
    """The runs, the files of SAVI, and the library's answer."""
    table = gsalab.read_table(EXAMPLES["treatment"].table(n=200).to_csv(index=False).encode())
    options = ["Usual", NAME, "Surgery"]
    cost, effect = (table.filter(like=q).set_axis(options, axis=1) for q in ("cost_", "qaly_"))
    parts = {"effects.csv": effect, "parameters.csv": table.iloc[:, :8], "costs.csv": cost}
    groups = {"g": ["relapse_risk", "relapse_loss"]}
    decision = gsalab.decide(table.iloc[:, :8], cost=cost, effect=effect, wtp=2e4, groups=groups)
    return table, {name: part.to_csv(index=False) for name, part in parts.items()}, decision


def figures(stored):
    return [e["high"] for e in (stored["evpi"], *stored["evppi"].values())]


def command(words, capsys):
    typer.main.get_command(app).main(shlex.split(words), standalone_mode=False)
    return capsys.readouterr().out


def finished(client, address, sign):
    return until(lambda: sign in (page := client.get(address, follow_redirects=True).text) and page)


def form_of(page, question):
    columns = list(map(html.unescape, re.findall('name="column" value="(.*?)"', page)))
    roles = re.findall(r'value="(\w+)" selected', page)
    return {"question": question, "column": columns, "role": roles}


def test_the_command_takes_columns_or_three_files(psa, tmp_path, monkeypatch, capsys):
    table, files, decision = psa
    monkeypatch.chdir(tmp_path)
    for name, text in (files | {"all.csv": table.to_csv(index=False)}).items():
        (tmp_path / name).write_text(text)
    for words in (
        "all.csv",
        "--cost 9 10 11 --effect qaly_* all.csv",
        "all.csv --cost 'cost_Usual care,cost_Drug' --cost cost_Surgery --effect 14 13 12",
        "parameters.csv --outputs-file effects.csv --outputs-file costs.csv",
        "parameters.csv --cost costs.csv --effect effects.csv --report report.html",
    ):
        asked = "--wtp 20000 --group g=relapse_risk,relapse_loss --format json"
        stored = json.loads(command(f"decide {words} {asked}", capsys))
        assert figures(stored) == pytest.approx(figures(decision.to_dict())), words
    report = (tmp_path / "report.html").read_text()
    assert 'data-name="acceptability"' in report
    assert NAME not in report


def test_the_api_takes_three_files_and_keeps_the_answer(psa, client):
    _, files, decision = psa
    sent = [("outputs_file" if "par" not in n else "file", (n, text)) for n, text in files.items()]
    fields = {"wtp": "20000", "group": "g=relapse_risk,relapse_loss"}
    stored = client.post("/api/v1/decisions?wait=true", files=sent, data=fields).json()
    assert figures(stored) == pytest.approx(figures(decision.to_dict()))
    address = f"/api/v1/analyses/{stored.pop('id')}"
    assert client.get(address).json()["result"] == stored
    assert client.get("/api/v1/analyses").json()["analyses"][0]["question"] == "decide"
    assert client.delete(address).status_code == 204
    refused = client.post("/api/v1/decisions?wait=true", files=sent, data={"above": "1"})
    assert "no field “above”" in refused.json()["detail"]
    assert client.get("/api/v1/analyses").json()["analyses"] == []


def test_the_preview_leads_to_the_answer_and_a_refusal_loses_nothing(psa, client):
    _, files, decision = psa
    sent = [("file", item) for item in files.items()]
    dataset = client.post("/datasets", files=sent).headers["location"]
    assert "costs and effects of 3 options" in finished(client, dataset, "understood")
    form = form_of(finished(client, f"{dataset}/ask/decide", "The columns"), "decide")
    form["group"] = "g = relapse_risk, relapse_loss"
    address = client.post(f"{dataset}/answers", data=form).headers["location"]
    page = finished(client, address, "Give the willingness to pay")
    assert re.findall(r'value="(\w+)" selected', page) == form["role"]
    assert "relapse_risk, relapse_loss" in page
    address = client.post(f"{dataset}/answers", data=form | {"wtp": "2e4"}).headers["location"]
    finished(client, address, "is the best option")
    stored = client.get(f"{address}/result.json").json()
    assert figures(stored) == pytest.approx(figures(decision.to_dict()))
    for view in ("", "/switches", "/willingness", "/report.html"):
        page = client.get(address + view).text
        assert html.escape(NAME) in page
        assert NAME not in page
    assert "gsalab decide parameters.csv --outputs-file" in client.get(f"{address}/methods").text
    assert "\nevppi,g," in client.get(f"{address}/result.csv").text
    assert re.search(f'href="{address}">Usual.*is the best', client.get("/mine").text, re.DOTALL)
    assert client.get(address.replace("answers", "results")).status_code == 404


@pytest.fixture(scope="module")
def flood():
    """The files, and the library's answer."""
    example = EXAMPLES["catchment"]
    runs = example.table(n=120).to_csv(index=False)
    left = gsalab.calibrate(
        gsalab.read_table(runs.encode()), example.observed.encode(), discrepancy=1
    )
    return {"runs.csv": runs, "gauge.csv": example.observed}, left


def test_the_command_calibrates_and_writes_the_next_wave(flood, tmp_path, monkeypatch, capsys):
    files, left = flood
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    words = (
        "calibrate runs.csv --observed gauge.csv --discrepancy 1 --format json --sample 30 --out"
    )
    stored = json.loads(command(f"{words} wave.csv", capsys))
    assert stored["plausible"] == pytest.approx(vars(left.plausible))
    assert gsalab.read_table("wave.csv").to_numpy() == pytest.approx(left.sample(30).to_numpy())
    with pytest.raises(gsalab.InputError, match="would overwrite"):
        command(f"{words} gauge.csv", capsys)
    words = (
        "analyse runs.csv --observed gauge.csv --define fit=nse(flow) --method easi --format csv"
    )
    assert "\nfit,S1,rain," in command(words, capsys)


def test_observations_are_sent_dropped_or_typed(flood, client):
    files, left = flood
    sent = dict(zip(("file", "observed"), files.items(), strict=True))
    stored = client.post("/api/v1/calibrations?wait=true", files=sent, data={"discrepancy": "1"})
    assert stored.json()["plausible"] == pytest.approx(vars(left.plausible))
    dataset = client.post("/datasets", files=[("file", one) for one in files.items()])
    dataset = dataset.headers["location"]
    assert "gauge.csv holds observations" in finished(client, dataset, "understood")
    form = form_of(finished(client, f"{dataset}/ask/calibrate", "The columns"), "calibrate")
    address = client.post(f"{dataset}/answers", data=form | {"discrepancy": "1"}).headers[
        "location"
    ]
    finished(client, address, "is not ruled out")
    wave = gsalab.read_table(client.get(f"{address}/next-runs.csv?n=30").content)
    assert wave.to_numpy() == pytest.approx(left.sample(30).to_numpy())
    typed = {"observed": "time\tvalue\tsd\n6\t500\t1"}
    address = client.post(f"{dataset}/answers", data=form | typed).headers["location"]
    assert "No inputs match flow at 6" in finished(client, address, "Nothing fits")
    again = client.get(f"{dataset}/ask/calibrate?like={address.rpartition('/')[2]}")
    assert typed["observed"] in again.text

"""My work: analyses under their tables, their findings, and the search."""

import io
import re
from html import unescape

import pandas as pd
import pytest

from tests.helpers import ended, ishigami_csv, submit
from tests.server import until


def analysed(client, name, method):
    files = {"file": (name, ishigami_csv())}
    id = client.post("/api/v1/analyses", files=files, data={"method": method}).json()["id"]
    while "/items/" + id + "/progress" in client.get(f"/results/{id}").text:
        pass
    return id


@pytest.fixture(scope="module")
def work(server):
    with server.client() as client:
        yield client, analysed(client, "river.csv", "easi"), analysed(client, "lake.csv", "pawn")


def listed(client, query=""):
    return re.findall(r'href="/results/([^"]+)"', client.get("/mine", params={"q": query}).text)


def test_each_result_stands_under_its_table_with_its_method_and_finding(work):
    client, *_ = work
    lake, river = client.get("/mine").text.split('<section class="work">')[1:]
    assert all(text in lake for text in ("lake.csv", "PAWN,", "depends most on"))
    assert all(text in river for text in ("river.csv", "EASI,", "depends most on b"))


def test_the_search_needs_every_word(work):
    client, river, lake = work
    assert listed(client, "DEPENDS") == [lake, river]
    assert listed(client, "river easi") == [river]
    assert listed(client, "river pawn") == []


def test_the_search_finds_every_word_that_the_list_shows(server):
    with server.client() as client:
        ended(client, submit(client, b"a,y\n1,2\n3,5").json()["id"])  # fails, and says why
        client.post("/datasets", files={"file": ("unused.csv", b"a,y\n1,2")})
        problem = {"inputs": [{"name": "k", "distribution": "uniform", "low": 0, "high": 1}]}
        client.post("/api/v1/designs", json={"problem": problem, "design": "lhs", "n": 8})

        def lines(query=""):
            page = client.get("/mine", params={"q": query}).text
            blocks = re.findall(r'(?s)class="entry">\s*<div>(.*?)</div>', page)
            return [unescape(re.sub("<.*?>", "", block)) for block in blocks]

        assert len(lines()) == 4
        for line in lines():
            assert line in lines(line)
        assert len(lines("failed")) == 2  # the analysis, under its table


def test_cancel_says_that_it_happened_and_keeps_the_choices(client):
    id = submit(client, ishigami_csv(20_000), method="gp", seed="41").json()["id"]
    address = client.post(f"/items/{id}/cancel", follow_redirects=True).url
    page = until(lambda: 'id="analysis"' in (text := client.get(address).text) and text)
    assert "The analysis was cancelled." in page
    assert 'name="seed" value="41"' in page


def test_another_method_starts_from_the_roles_that_were_found(client):
    table = pd.read_csv(io.BytesIO(ishigami_csv())).eval("z = a + b")
    id = submit(client, table.to_csv(index=False).encode(), True, method="easi").json()["id"]
    address = re.search(r'href="(/datasets/[^"]*)"', client.get(f"/results/{id}").text)[1]
    page = until(lambda: client.get(unescape(address)).text.partition('id="understood"')[2])
    assert '<b>1 output</b><span class="names"> (z)' in page


def test_a_result_is_renamed_from_its_page(work):
    client, river, _ = work
    page = client.post(
        f"/items/{river}/rename", data={"name": "Wet year", "back": "result"}, follow_redirects=True
    )
    assert "<h1>Wet year</h1>" in page.text
    assert listed(client, "wet") == [river]


def test_the_list_reads_no_result_that_has_a_digest_and_any_other_once(work, server):
    client, river, lake = work
    folder = server.folder / "items"
    (folder / lake / "digest.json").unlink()  # as 0.2.0 stored it
    before = client.get("/mine").text
    assert before.count("depends most on") == 2
    for id in (river, lake):
        (folder / id / "result.json").write_text("{")
    assert client.get("/mine").text == before

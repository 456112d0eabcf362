"""Links, work from before accounts, and deleting what colleagues have built on."""

import os

import pytest

from tests.clock import later
from tests.lab import FOLDER_OF_0_2_0, OLD, OLD_COOKIE, PASSWORD, lab_in, reads, share, sign_in
from tests.stores import add_upload


@pytest.fixture
def lab(tmp_path):
    with lab_in(tmp_path) as running:
        yield running


def stored(lab):
    return set(os.listdir(lab.store.root / "items"))


def test_a_link_opens_one_result_and_its_table_until_it_is_withdrawn(lab):
    ada, bob, table = lab.signed_in("ada"), lab.signed_in("bob"), lab.table("user:ada")
    result, sibling = lab.result("user:ada", table), lab.result("user:ada", table)
    link = share(ada, result)
    assert not reads(bob, result)
    assert bob.get(link).headers["location"] == f"/results/{result}"
    elsewhere = lab.signed_in("bob")
    assert [reads(elsewhere, id) for id in (result, table, sibling)] == [True, True, False]
    assert result in bob.get("/mine").text
    assert "Opened by bob" in ada.get(f"/items/{result}/share").text
    ada.post(f"/items/{result}/withdraw")
    assert share(ada, result) != link
    assert bob.get(link).status_code == 404
    assert not any(reads(bob, id) for id in (result, table))
    assert result not in bob.get("/mine").text


def test_a_guest_needs_a_link_that_is_for_anyone(lab):
    ada, guest, table = lab.signed_in("ada"), lab.client(), lab.table("user:ada")
    link = share(ada, table)
    assert guest.get(link).headers["location"].startswith("/sign-in?next=%2Fshared")
    assert share(ada, table, "anyone") == link
    guest.get(link)
    assert (reads(guest, table), reads(lab.client(), table)) == (True, False)
    share(ada, table, "accounts")
    assert not reads(guest, table)


def test_guests_give_way_to_later_ones_and_accounts_never(lab, monkeypatch):
    monkeypatch.setattr("gsalab_app.store.sharing._MOST_GUESTS", 2)
    link = share(lab.signed_in("ada"), table := lab.table("user:ada"), "anyone")
    readers = [lab.signed_in("bob"), lab.client(), lab.client(), lab.client()]
    for reader in readers:
        reader.get(link)
    assert [reads(reader, table) for reader in readers] == [True, False, True, True]


def test_a_design_does_not_show_the_private_results_made_from_it(tmp_path):
    with lab_in(tmp_path, FOLDER_OF_0_2_0) as lab:
        ada = lab.signed_in("ada", cookies=OLD_COOKIE)
        ada.post("/account/move")
        request = {"names": {"file": "runs.csv"}, "design": OLD["design"]}
        table = add_upload(lab.store, owner="user:bob", request=request).id
        result = lab.result("user:bob", table)
        assert result not in ada.get(f"/designs/{OLD['design']}").text


@pytest.mark.parametrize("password", [None, PASSWORD])
def test_an_address_from_before_accounts_works_for_whom_it_did(tmp_path, password):
    with lab_in(tmp_path, FOLDER_OF_0_2_0, password=password) as lab:
        result, outsider = OLD["analysis"], lab.client()
        ada, bob = lab.signed_in("ada", cookies=OLD_COOKIE), lab.signed_in("bob")
        ada.post("/account/move")
        if password:
            assert not reads(outsider, result)
            sign_in(outsider)
        for reader in (outsider, bob):
            assert "depends most on" in reader.get(f"/results/{result}").text
        ada.post(f"/items/{result}/withdraw")
        for id in (result, lab.store.get(result).parent):
            assert [reads(reader, id) for reader in (ada, bob, outsider)] == [True, False, False]


@pytest.mark.parametrize("private", ["", "true"])
def test_signing_in_offers_to_move_the_browsers_work(tmp_path, private):
    with lab_in(tmp_path, FOLDER_OF_0_2_0) as lab:
        bob, elsewhere, result = lab.signed_in("bob"), lab.signed_in("ada"), OLD["analysis"]
        bob.post("/account/move")
        browser = lab.client(cookies=OLD_COOKIE)
        offer = sign_in(browser, "ada").headers["location"]
        assert result in browser.get(offer).text
        assert "/account/move" in browser.get("/mine").text
        assert result not in elsewhere.get("/mine").text
        browser.post("/account/move", data={"private": private})
        assert result in elsewhere.get("/mine").text
        assert reads(bob, result) != bool(private)
        assert sign_in(browser, "ada").headers["location"] == "/"


@pytest.mark.parametrize("how", ["delete", "erase"])
def test_deleting_a_table_spares_a_colleagues_result(lab, how):
    ada, bob, table = lab.signed_in("ada"), lab.signed_in("bob"), lab.table("user:ada")
    hers, his = lab.result("user:ada", table), lab.result("user:bob", table)
    assert "Others have results of this table" in ada.get("/mine").text
    bob.post(f"/items/{his}/delete")  # even one in his bin
    ada.post(f"/items/{table}/{how}")
    bob.post(f"/items/{his}/restore")
    with later(days=8):
        lab.drop_expired()
    ada.post(f"/items/{table}/restore")
    assert [reads(ada, id) for id in (table, hers, his)] == [False] * 3
    assert [reads(bob, id) for id in (table, hers, his)] == [True, False, True]
    assert stored(lab) == {table, his}
    bob.post(f"/items/{his}/erase")
    assert stored(lab) == set()


def test_without_accounts_deleting_is_for_good_but_spares_others(lab):
    ada = lab.client()
    table = ada.post("/datasets", files={"file": b"a,y\n"}).headers["location"].split("/")[-1]
    lab.result(lab.store.get(table).owner, table)
    his = lab.result("another browser", table)
    ada.post(f"/items/{table}/delete")
    assert stored(lab) == {table, his}
    assert table not in ada.get("/mine").text


def test_undoing_restores_what_that_deletion_took(lab):
    ada, bob, table = lab.signed_in("ada"), lab.signed_in("bob"), lab.table("user:ada")
    earlier, result = lab.result("user:ada", table), lab.result("user:ada", table)
    bob.get(link := share(ada, result))
    for id in (earlier, table):
        ada.post(f"/items/{id}/delete")
    assert not any(reads(who, id) for who in (ada, bob) for id in (table, result))
    assert bob.get(link).status_code == 404
    ada.post(f"/items/{table}/restore")
    assert [reads(ada, id) for id in (table, result, earlier)] == [True, True, False]
    assert reads(bob, result)


def test_a_restored_result_brings_back_its_table(lab):
    ada, table = lab.signed_in("ada"), lab.table("user:ada", single_use=True)
    first, last = lab.result("user:ada", table), lab.result("user:ada", table)
    for id, table_stays in ((first, True), (last, False)):
        ada.delete(f"/api/v1/analyses/{id}")
        assert reads(ada, table) == table_stays
    ada.post(f"/items/{first}/restore")
    with later(days=8):
        lab.drop_expired()
    assert stored(lab) == {table, first}

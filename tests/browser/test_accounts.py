"""Two accounts on three browsers, across a restart."""

import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from gsalab_app.store import Store
from tests.browser.steps import analyse, as_file, change_method, result_shown, upload
from tests.helpers import ishigami_csv
from tests.lab import PASSWORD, cheap_hashes
from tests.server import InProcess


@pytest.fixture
def server(tmp_path):
    with cheap_hashes(), InProcess(tmp_path, workers=1) as running:
        yield running


@pytest.fixture
def other_pages(browser, server):
    contexts = [browser.new_context(base_url=server.url) for _ in range(2)]
    for context in contexts:
        context.set_default_timeout(60_000)
    yield [context.new_page() for context in contexts]
    for context in contexts:
        context.close()


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()


def sign_in(page, name, password=PASSWORD):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")
    expect(page.get_by_role("link", name=name, exact=True)).to_be_visible()


def test_working_sharing_signing_out_and_deleting(server, page, other_pages, audit):
    office, (home, bob) = page, other_pages

    # Ada works before there are accounts, and takes that work into hers.
    upload(office, as_file(ishigami_csv(), "river.csv"))
    analyse(office, "easi")
    result = office.url
    with closing(Store(server.folder)) as store:
        store.accounts.add("ada", PASSWORD, admin=True)
    office.goto("/admin")
    audit()
    sign_in(office, "ada")
    audit()
    office.get_by_label("Also make it private").check()
    press(office, "Move it into my account")
    office.get_by_label("The new account's name").fill("bob")
    press(office, "Add the account")
    password = office.locator("#secret").inner_text()
    audit()
    home.goto("/mine")
    sign_in(home, "ada")
    expect(home.get_by_role("link", name="river.csv")).to_be_visible()

    # Bob reads it only by her link, and makes a result of his own from her table.
    bob.goto(result)
    sign_in(bob, "bob", password)
    expect(bob.get_by_role("alert")).to_contain_text("There is no such result")
    office.goto(result)
    press(office, "Share", "link")
    press(office, "Make a link")
    link = office.locator("#link").inner_text()
    audit()
    bob.goto(link)
    result_shown(bob)
    expect(bob.get_by_text("shared with you by ada")).to_be_visible()
    expect(bob.get_by_label("New name")).to_have_count(0)
    change_method(bob)
    analyse(bob, "pawn")
    his = bob.url

    # She signs out at the office, and deletes the table from home.
    office.goto("/sampler")
    office.locator("#inputs [data-key=name]").first.fill("her draft")
    copied = {cookie["name"]: cookie["value"] for cookie in office.context.cookies()}
    press(office, "ada", "link")
    audit()
    press(office, "Sign out")
    expect(office).to_have_url(re.compile("/sign-in"))
    office.go_back()
    expect(office.get_by_role("heading", name="Sign in")).to_be_visible()
    office.goto("/sampler")
    sign_in(office, "bob", password)
    expect(office.locator("#inputs [data-key=name]").first).to_have_value("x1")
    home.get_by_text("Rename or delete").first.click()
    expect(home.get_by_role("button", name="Delete for good")).to_have_count(0)
    press(home, "Move to the bin, with my results")
    expect(home.get_by_role("button", name="Undo")).to_be_visible()

    server.__exit__()
    server.__enter__()

    with server.client(cookies=copied) as thief:
        assert thief.get("/api/v1/analyses").status_code == 401
    assert bob.goto(link).status == 404
    bob.goto(his)
    result_shown(bob)
    home.goto("/mine")
    press(home, "Restore river.csv")
    press(home, "Shared: see the link", "link")
    assert bob.goto(link).ok
    press(home, "Withdraw the link")
    expect(home.get_by_text("is private")).to_be_visible()
    assert [bob.goto(address).status for address in (link, result, his)] == [404, 404, 200]

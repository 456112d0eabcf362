"""Signing in and out, tokens, the administrator's page, and the lab's own sign-on."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from unittest.mock import patch

import pytest
from argon2 import PasswordHasher

from gsalab import InputError
from gsalab_app.store import Store, back_up
from tests.lab import PASSWORD, is_in, lab_in, reads, share, shown_secret, sign_in


@pytest.fixture
def lab(tmp_path):
    with lab_in(tmp_path / "data") as running:
        yield running


def test_the_first_account_closes_a_running_server_for_good(lab):
    anyone = lab.client()
    assert is_in(anyone)
    lab.accounts.add("ada", PASSWORD)
    assert not is_in(anyone)
    lab.accounts.disable("ada")
    assert not is_in(anyone)
    assert sign_in(anyone, "", "").status_code == 401


def test_accounts_allow_listening_beyond_loopback(tmp_path):
    with pytest.raises(InputError, match="gsalab user add"), lab_in(tmp_path, host="0.0.0.0"):
        pass
    with lab_in(tmp_path) as lab:
        table = lab.table("a browser")
        lab.accounts.add("ada", PASSWORD)
    with lab_in(tmp_path, host="0.0.0.0") as lab:
        assert not reads(lab.client(), table)
        assert reads(lab.signed_in("ada"), table)


@pytest.mark.parametrize("name", ["", "ada"])
def test_signing_out_ends_a_copied_cookie_and_no_other_sign_in(tmp_path, name):
    with lab_in(tmp_path, password=PASSWORD) as lab:
        if name:
            lab.accounts.add(name, PASSWORD)
        first, second = lab.client(), lab.client()
        sign_in(first, name), sign_in(second, name)
        cookies = dict(first.cookies), dict(second.cookies)
        assert is_in(lab.client(cookies=cookies[0]))
        first.post("/sign-out")
    with lab_in(tmp_path, password=PASSWORD) as lab:
        assert [is_in(lab.client(cookies=jar)) for jar in cookies] == [False, True]
    with lab_in(tmp_path, password="another") as lab:
        assert is_in(lab.client(cookies=cookies[1])) == bool(name)


@pytest.mark.parametrize("action", ["reset", "disable"])
def test_resetting_and_disabling_end_sign_ins_and_tokens(lab, action):
    admin, bob, program = lab.signed_in("ada", True), lab.signed_in("bob"), lab.with_token("bob")
    answer = admin.post("/admin/change", data={"name": "bob", "action": action})
    assert sign_in(lab.client(), "bob").status_code == 401
    admin.post("/admin/change", data={"name": "bob", "action": "enable"})
    assert [is_in(client) for client in (admin, bob, program)] == [True, False, False]
    sign_in(bob, "bob", shown_secret(answer) if action == "reset" else PASSWORD)
    assert is_in(bob)


def test_a_password_checked_just_before_a_reset_opens_nothing(lab):
    lab.accounts.add("ada", PASSWORD)
    checked = lab.accounts.verify("ada", PASSWORD)
    lab.accounts.set_password("ada", "a newer phrase")
    assert lab.accounts.signed_in(lab.accounts.sign_in(checked)) is None


def test_changing_my_password_keeps_only_this_sign_in(lab):
    here, there = lab.signed_in("ada"), lab.signed_in("ada")
    for current, new, again, fault in (
        ("wrong", "caf\u00e9 au lait", "caf\u00e9 au lait", "not your current"),
        (PASSWORD, "caf\u00e9 au lait", "cafe", "differ"),
        (PASSWORD, "short", "short", "at least 8"),
        (PASSWORD, "caf\u00e9 au lait", "caf\u00e9 au lait", None),
    ):
        assert is_in(there)
        fields = {"current": current, "password": new, "again": again}
        answer = here.post("/account/password", data=fields)
        assert fault in answer.text if fault else answer.status_code == 303
    assert (is_in(here), is_in(there)) == (True, False)
    assert sign_in(there, " ADA ", "cafe\u0301 au lait").status_code == 303


def test_an_unknown_name_is_answered_like_a_wrong_password(lab):
    for name in ("ada", "bob"):
        lab.accounts.add(name, PASSWORD)
    lab.accounts.disable("bob")
    lab.accounts.add("dan", None)
    answers = set()
    for name, password in (("ada", "wrong"), ("bob", PASSWORD), ("cyd", PASSWORD), ("dan", "")):
        with (
            patch.object(PasswordHasher, "hash", autospec=True, wraps=PasswordHasher.hash) as made,
            patch(
                "argon2.PasswordHasher.verify", autospec=True, side_effect=PasswordHasher.verify
            ) as tried,
        ):
            answer = sign_in(lab.client(), name, password)
        page = answer.text.replace(f'value="{name}"', "")
        answers.add((answer.status_code, page, made.call_count + tried.call_count))
    assert [(status, hashes) for status, _, hashes in answers] == [(401, 1)]


@pytest.mark.parametrize("name", ["ada", "nobody"])
def test_guesses_are_limited_when_sent_at_once_and_from_many_addresses(lab, name):
    lab.accounts.add("ada", PASSWORD)

    def guess(address):
        return sign_in(lab.client(f"192.0.2.{address}"), name, "guess").status_code

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(guess, [1] * 16)).count(401) == 10
    assert is_in(lab.signed_in("ada", address="192.0.2.2"))
    assert [guess(address) for address in range(10, 31)] == [401] * 20 + [429]


def test_a_class_behind_one_address_can_sign_in_at_once(lab):
    lab.accounts.add("ada", PASSWORD)
    everyone = threading.Barrier(20)

    def arrive(_):
        client = lab.client("192.0.2.1")
        everyone.wait()
        return sign_in(client, "ada").status_code

    verify = lab.accounts.verify
    with (
        patch.object(lab.accounts, "verify", lambda *given: time.sleep(0.02) or verify(*given)),
        ThreadPoolExecutor(20) as pool,
    ):
        assert set(pool.map(arrive, range(20))) == {303}


def test_a_token_is_shown_once_and_revoked_only_by_its_owner(lab):
    ada, bob = lab.signed_in("ada"), lab.signed_in("bob")
    token = shown_secret(ada.post("/account/tokens", data={"label": "<b>cluster"}))
    page = ada.get("/account").text
    assert "&lt;b&gt;cluster" in page
    assert token not in page
    program, other = lab.client(headers={"Authorization": f"Bearer {token}"}), lab.with_token("ada")
    digest = lab.accounts.tokens(lab.accounts.named("ada"))[0].digest
    for client, works in ((bob, True), (ada, False)):
        client.post("/account/tokens/revoke", data={"digest": digest})
        assert is_in(program) == works
    assert is_in(other)


def test_the_api_lists_the_callers_own_analyses(lab):
    ada, bob, table = lab.signed_in("ada"), lab.signed_in("bob"), lab.table("user:ada")
    first, binned, last, bobs = (
        lab.result(f"user:{n}", table) for n in ("ada", "ada", "ada", "bob")
    )
    ada.get(share(bob, bobs))
    program = lab.with_token("ada")
    assert program.delete(f"/api/v1/analyses/{binned}").status_code == 204
    assert [a["id"] for a in program.get("/api/v1/analyses").json()["analyses"]] == [last, first]


def test_no_secret_is_stored_and_a_backup_has_the_accounts(lab, tmp_path):
    ada, program = lab.signed_in("ada"), lab.with_token("ada")
    link = share(ada, table := lab.table("user:ada"))
    stored = b"".join(path.read_bytes() for path in lab.store.root.glob("gsalab.*"))
    token = program.headers["authorization"].split()[1]
    assert b"$argon2id$" in stored
    assert not any(s.encode() in stored for s in (PASSWORD, token, ada.cookies["gsalab_session"]))
    back_up(lab.store.root, tmp_path / "copy")
    with lab_in(tmp_path / "copy") as restored:
        assert reads(restored.client(headers=program.headers), table)
        assert not is_in(restored.client(cookies=dict(ada.cookies)))
        assert restored.signed_in("ada").get(link).status_code == 303


def test_a_real_hash_is_costly(tmp_path):
    with closing(Store(tmp_path)) as store:
        store.accounts.add("ada", PASSWORD)
    assert b"$argon2id$v=19$m=65536,t=3," in (tmp_path / "gsalab.sqlite3").read_bytes()


def test_an_administrator_adds_and_promotes_but_cannot_lock_themselves_out(lab):
    admin, bob = lab.signed_in("ada", True), lab.client()
    sign_in(bob, "bob", shown_secret(admin.post("/admin/add", data={"name": "Bob"})))
    for name in ("BOB", "two words", "", "\u212aim", "bob\n1"):
        assert admin.post("/admin/add", data={"name": name}).status_code == 422
    for action, status in (("promote", 200), ("demote", 403)):
        admin.post("/admin/change", data={"name": "bob", "action": action})
        assert bob.get("/admin").status_code == status
    token = shown_secret(admin.post("/admin/change", data={"name": "bob", "action": "token"}))
    assert lab.accounts.holder(token).name == "bob"
    assert admin.post("/admin/change", data={"name": "Ada", "action": "disable"}).status_code == 422
    assert is_in(admin)


def test_the_proxy_names_the_user(tmp_path):
    with lab_in(tmp_path, user_header="X-User", trusted_proxies="192.0.2.8/30") as lab:

        def status(*names, peer="192.0.2.9"):
            headers = [("X-User", name) for name in names]
            return lab.client(peer).get("/api/v1/analyses", headers=headers).status_code

        assert (status(), status(""), status("ada", peer="127.0.0.1")) == (401, 401, 401)
        assert not lab.accounts.exist()
        assert (
            status("Ada@lab.example") == status("ada@lab.example", peer="::ffff:192.0.2.9") == 200
        )
        assert [account.name for account in lab.accounts.all()] == ["ada@lab.example"]
        assert (status("ada", "bob"), status("ada, bob")) == (400, 403)
        lab.accounts.disable("ada@lab.example")
        assert status("ada@lab.example") == 403


@pytest.mark.parametrize("proxies", ["*", "127.0.0.1, 0.0.0.0/0"])
def test_the_user_header_is_never_trusted_from_everywhere(tmp_path, proxies):
    settings = {"user_header": "X-User", "trusted_proxies": proxies}
    with pytest.raises(InputError, match="GSALAB_TRUSTED_PROXIES"), lab_in(tmp_path, **settings):
        pass

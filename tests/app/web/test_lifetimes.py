"""Whatever lasts for a time is tried just before its end, and just after."""

import pytest

from tests.clock import later
from tests.lab import PASSWORD, is_in, lab_in, reads, sign_in


@pytest.fixture
def lab(tmp_path):
    with lab_in(tmp_path, password=PASSWORD, expire_days=100) as running:
        yield running


@pytest.fixture(params=["", "ada"], ids=["shared password", "account"])
def name(request, lab):
    if request.param:
        lab.accounts.add(request.param, PASSWORD)
    return request.param


def test_a_sign_in_lasts_30_days(lab, name):
    sign_in(client := lab.client(), name)
    with later(days=30, seconds=-60):
        lab.drop_expired()
        assert is_in(client)
    with later(days=30):
        assert not is_in(client)
        lab.drop_expired()
    assert not is_in(client)


def test_a_guesser_waits_five_minutes(lab, name):
    client = lab.client()
    assert [sign_in(client, name, "guess").status_code for _ in range(11)] == [401] * 10 + [429]
    with later(seconds=240):
        refused = sign_in(client, name)
        assert refused.status_code == 429
        assert 0 < int(refused.headers["retry-after"]) <= 60
    with later(seconds=300):
        assert sign_in(client, name).status_code == 303


def test_a_token_lasts(lab):
    lab.accounts.add("ada", PASSWORD)
    program = lab.with_token("ada")
    with later(days=1000):
        lab.drop_expired()
        assert is_in(program)


@pytest.mark.parametrize(("seconds", "restored"), [(-60, True), (1, False)])
def test_a_deletion_can_be_undone_for_seven_days(lab, seconds, restored):
    ada, table = lab.signed_in("ada"), lab.table("user:ada")
    ada.post(f"/items/{table}/delete")
    with later(days=7, seconds=seconds):
        lab.drop_expired()
        ada.post(f"/items/{table}/restore")
    assert reads(ada, table) == lab.store.folder(table).exists() == restored


def test_a_table_expires_after_its_last_analysis(lab):
    table = lab.table("owner")
    with later(days=50):
        lab.result("owner", table)
    for seconds, kept in ((-60, True), (1, False)):
        with later(days=150, seconds=seconds):
            lab.drop_expired()
        assert lab.store.folder(table).exists() == kept

"""`gsalab user`, on the folder of a running server."""

import pytest
from typer.testing import CliRunner

from gsalab import InputError
from gsalab_app.cli.main import app
from tests.lab import PASSWORD, is_in, lab_in, sign_in


@pytest.fixture
def user(tmp_path):
    def run(words, input=None):
        arguments = ["user", *words.split(), "--data-dir", str(tmp_path)]
        return CliRunner().invoke(app, arguments, input, catch_exceptions=False).stdout

    return run


def test_the_server_follows_each_command_at_once(tmp_path, user):
    with lab_in(tmp_path) as lab:
        ada, bob = lab.client(), lab.client()
        assert user("add Ada --admin --password-stdin", PASSWORD + "\r\n") == ""
        sign_in(ada, "ada")
        sign_in(bob, "bob", user("add bob").strip())
        (token,) = user("token bob").splitlines()
        program = lab.client(headers={"Authorization": f"Bearer {token}"})
        assert all(map(is_in, (ada, bob, program)))
        assert ada.get("/admin").status_code == 200

        password = user("reset bob").strip()
        user("disable ada")
        assert not any(map(is_in, (ada, bob, program)))
        assert user("list") == "ada  admin  disabled\nbob  user   active\n"
        with pytest.raises(InputError, match="disabled"):
            user("token ada")

        user("enable ada"), user("promote bob")
        sign_in(ada, "ada"), sign_in(bob, "bob", password)
        assert ada.get("/admin").status_code == bob.get("/admin").status_code == 200


def test_mistakes_are_named(tmp_path, user):
    with pytest.raises(InputError, match="not a data folder"):
        user("list")
    assert not any(tmp_path.iterdir())
    with pytest.raises(InputError, match="at least 8"):
        user("add ada --password-stdin", "")
    with pytest.raises(InputError, match="no account named"):
        user("token ada")

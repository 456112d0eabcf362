"""`gsalab user`: the accounts of a data folder. A running server follows each change at once."""

import getpass
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gsalab_app.cli.serve import DataDir
from gsalab_app.cli.terminal import say

if TYPE_CHECKING:
    from gsalab_app.store import Accounts

user = typer.Typer(help="Manage a server's accounts.", no_args_is_help=True, rich_markup_mode=None)
Name = Annotated[str, typer.Argument(help="The account's name.")]
PasswordStdin = Annotated[
    bool,
    typer.Option(
        "--password-stdin",
        help="Read the password from standard input. Otherwise one is made up and printed.",
    ),
]


@contextmanager
def _accounts(data_dir: Path | None, create: bool = False) -> Iterator["Accounts"]:
    from gsalab import InputError
    from gsalab_app.settings import load_settings
    from gsalab_app.store import DATABASE, StorageFullError, Store

    folder = load_settings(data_dir=data_dir).data_dir
    if not (folder / DATABASE).is_file():
        if not create:
            raise InputError(f"{folder} is not a data folder. Name one with --data-dir.")
        say(f"Making a new data folder in {folder}.")
    try:
        with closing(Store(folder)) as store:
            yield store.accounts
    except StorageFullError:
        raise InputError(f"The disk of {folder} is full, so nothing was changed.") from None


def _password(from_stdin: bool) -> str:
    from gsalab_app.store import new_password

    if not from_stdin:
        return new_password()
    return getpass.getpass() if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")


def _report(done: str, password: str, from_stdin: bool) -> None:
    say(done if from_stdin else f"{done} The password, which is shown only now:")
    if not from_stdin:
        print(password)


@user.command()
def add(
    name: Name,
    admin: Annotated[bool, typer.Option("--admin", help="Let it manage the accounts.")] = False,
    password_stdin: PasswordStdin = False,
    data_dir: DataDir = None,
) -> None:
    """Add an account. From the first one on, the server asks who you are."""
    password = _password(password_stdin)
    with _accounts(data_dir, create=True) as accounts:
        _report(f"Added {accounts.add(name, password, admin).name}.", password, password_stdin)


@user.command()
def token(name: Name, data_dir: DataDir = None) -> None:
    """Print a new bearer token for the API."""
    with _accounts(data_dir) as accounts:
        print(accounts.new_token(accounts.named(name), "Made by gsalab user token"))


@user.command()
def reset(name: Name, password_stdin: PasswordStdin = False, data_dir: DataDir = None) -> None:
    """Set a new password, and end the account's sign-ins and tokens."""
    with _accounts(data_dir) as accounts:
        account = accounts.set_password(name, password := _password(password_stdin))
    still = " It is still disabled." if account.disabled else ""
    _report(
        f"Reset {account.name}, and ended its sign-ins and tokens.{still}", password, password_stdin
    )


@user.command()
def disable(name: Name, data_dir: DataDir = None) -> None:
    """Shut an account out. Its work is kept."""
    with _accounts(data_dir) as accounts:
        say(f"Disabled {accounts.disable(name).name}, and ended its sign-ins and tokens.")


@user.command()
def enable(name: Name, data_dir: DataDir = None) -> None:
    """Let a disabled account in again."""
    with _accounts(data_dir) as accounts:
        say(f"Enabled {accounts.enable(name).name}.")


@user.command()
def promote(name: Name, data_dir: DataDir = None) -> None:
    """Make an account an administrator."""
    with _accounts(data_dir) as accounts:
        say(f"{accounts.set_admin(name, True).name} is an administrator.")


@user.command("list")
def list_accounts(data_dir: DataDir = None) -> None:
    """Print each account's name, role and state."""
    with _accounts(data_dir) as accounts:
        everyone = accounts.all()
    if not everyone:
        say("There are no accounts.")
    width = max((len(account.name) for account in everyone), default=0)
    for account in everyone:
        role, state = (
            "admin" if account.admin else "user",
            "disabled" if account.disabled else "active",
        )
        print(f"{account.name:{width}}  {role:5}  {state}")

"""The `gsalab` command: the list of its commands.

A command imports whatever needs numpy inside its function, so that --help is instant.
"""

import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from gsalab import InputError
from gsalab.base.display import printable
from gsalab_app.cli.analyse import analyse
from gsalab_app.cli.designs import extend, sample
from gsalab_app.cli.flags import refuse_repeats, spread_lists
from gsalab_app.cli.inquiries import calibrate, decide
from gsalab_app.cli.methods import methods
from gsalab_app.cli.models import fit, predict
from gsalab_app.cli.run import run
from gsalab_app.cli.serve import backup, serve
from gsalab_app.cli.terminal import say
from gsalab_app.cli.user import user


class _Commands(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, words = super().resolve_command(ctx, args)
        if command:
            words = spread_lists(command, words)
            refuse_repeats(command, ctx, words)
        return name, command, words

    def invoke(self, ctx: Any) -> Any:
        """A usage error repeats its arguments, and ``*.csv`` may stand for any file's name."""
        try:
            return super().invoke(ctx)
        except Exception as error:  # the class of a usage error depends on Typer's version
            if isinstance(message := vars(error).get("message"), str):
                vars(error)["message"] = printable(message)
            raise


app = typer.Typer(
    cls=_Commands,
    help="GSA Lab: uncertainty and global sensitivity analysis.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.command()(serve)
app.command()(analyse)
app.command("analyze", hidden=True)(analyse)
app.command()(fit)
app.command()(predict)
app.command()(decide)
app.command()(calibrate)
app.command()(sample)
app.command()(extend)
app.command()(run)
app.command()(methods)
app.command()(backup)
app.add_typer(user, name="user")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"gsalab {version('gsalab')}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    try:
        app()
    except (ValueError, OSError) as error:
        if isinstance(error, ValueError) and not isinstance(error, InputError):
            raise
        say(f"Error: {error}")
        sys.exit(2)

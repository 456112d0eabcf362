"""The flags that several commands share, and those that are made from the request's fields."""

import copy
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from gsalab.base.options import one_value
from gsalab.base.request import FIELDS, Field, Request, Stage
from gsalab_app.files import FILE_ROLES

Seed = Annotated[int, typer.Option(help=FIELDS["seed"].help)]
Options = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help=FIELDS["option"].help)
]
Command = Callable[..., None]


def takes_request(*stages: Stage) -> Callable[[Command], Command]:
    """Give a command the argument FILE, a flag for each other file, and one for each field of
    these stages. Its function receives them as its first two parameters, `files` and `request`.
    """
    names = [name for stage in stages for name, about in FIELDS.items() if about.stage == stage]

    def decorate(function: Command) -> Command:
        @functools.wraps(function)
        def command(**given: Any) -> None:
            files = {role: path for role in FILE_ROLES if (path := given.pop(role))}
            values = {name: given.pop(name) for name in names}
            request = Request.of(**{name: v for name, v in values.items() if v != []})
            function(files, request, **given)

        own = list(inspect.signature(function).parameters.values())[2:]
        parameters = [
            *(_file_parameter(role, help) for role, help in FILE_ROLES.items()),
            *(_field_parameter(name, FIELDS[name]) for name in names),
            *(parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in own),
        ]
        vars(command)["__signature__"] = inspect.Signature(parameters)
        command.__annotations__ = {item.name: item.annotation for item in parameters}
        return command

    return decorate


def refuse_repeats(command: Any, parent: Any, words: list[str]) -> None:
    """Refuse two values for a flag that takes one, of which Typer would keep only the last."""
    if words and words[0] in getattr(command, "commands", ()):
        return refuse_repeats(command.commands[words[0]], parent, words[1:])
    # A copy of the command, whose flags all collect their values, parses the same words.
    collecting = copy.copy(command)
    collecting.params = list(map(copy.copy, command.params))
    single = [p for p in collecting.params if p.param_type_name == "option" and not p.multiple]
    for flag in single:
        flag.multiple = True
    context = command.context_class(collecting, parent, resilient_parsing=True)
    values = collecting.make_parser(context).parse_args(list(words))[0]
    for flag in single:
        if isinstance(given := values.get(flag.name), list):
            one_value(flag.opts[0], given)


def _file_parameter(role: str, help: str) -> inspect.Parameter:
    if role == "file":  # as text, since a Path would not tell ./- from -
        return _parameter(role, str, typer.Argument(help=help), inspect.Parameter.empty)
    return _parameter(role, Path | None, typer.Option(help=help), None)


def _field_parameter(name: str, about: Field) -> inspect.Parameter:
    # A switch that is off by default needs no --no- form.
    spelling = [f"--{name.replace('_', '-')}"] if about.default is False else []
    flag = typer.Option(*spelling, help=about.help, metavar=about.metavar)
    if about.repeats:
        return _parameter(name, list[str] | None, flag, None)
    return _parameter(name, about.kind | None, flag, about.default)


def _parameter(name: str, kind: Any, flag: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, flag]
    )

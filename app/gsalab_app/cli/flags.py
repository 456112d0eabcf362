"""The flags that several commands share, and those that are made from the request's fields."""

import copy
import functools
import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from gsalab.base.options import one_value
from gsalab.base.request import FIELDS, Field, Request, Stage
from gsalab_app.files import FILE_ROLES, OUTPUTS, with_outputs

Seed = Annotated[int, typer.Option(help=FIELDS["seed"].help)]
Options = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help=FIELDS["option"].help)
]
Command = Callable[..., None]


def takes_request(
    *stages: Stage, kind: type[Request] = Request, without: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Give a command the argument FILE, a flag for each other file, and one for each field of
    these stages. Its function receives them as its first two parameters, `files` and `request`.
    """
    fields, roles = kind.taken(), [role for role in FILE_ROLES if role not in without]
    names = [name for stage in stages for name, about in fields.items() if about.stage == stage]

    def decorate(function: Command) -> Command:
        @functools.wraps(function)
        def command(**given: Any) -> None:
            files = {role: path for role in roles if (path := given.pop(role))}
            outputs = files.pop(OUTPUTS, ())
            values = {name: given.pop(name) for name in names}
            request = kind.of(**{name: v for name, v in values.items() if v != []})
            function(with_outputs(files, *outputs), request, **given)

        own = list(inspect.signature(function).parameters.values())[2:]
        parameters = [
            *(_file_parameter(role, FILE_ROLES[role]) for role in roles),
            *(_field_parameter(name, fields[name]) for name in names),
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


def spread_lists(command: Any, words: list[str]) -> list[str]:
    """Repeat a flag such as ``--cost COL...`` before each of its values, as Typer needs.

    If no FILE stands before or after them, the last of those values is the FILE.
    """
    flags = {name: flag for flag in command.params for name in flag.opts if name[0] == "-"}
    spread, several, is_value, has_file, last = list[str](), None, False, False, None
    for word in words:
        if is_value:
            is_value = False
        elif word.startswith("-") and word != "-":
            flag = flags.get(word.partition("=")[0])
            is_value = word in flags and not flags[word].is_flag
            several = flag.opts[0] if flag and (flag.metavar or "").endswith("...") else None
        elif several:
            last = len(spread)
            spread.append(several)
        else:
            has_file = True
        spread.append(word)
    return spread if has_file or last is None else spread[:last] + spread[last + 1 :]


def _file_parameter(role: str, help: str) -> inspect.Parameter:
    if role == "file":  # as text, since a Path would not tell ./- from -
        return _parameter(role, str, typer.Argument(help=help), inspect.Parameter.empty)
    kind = list[Path] if role == OUTPUTS else Path
    return _parameter(role, kind | None, typer.Option(help=help, metavar="FILE"), None)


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

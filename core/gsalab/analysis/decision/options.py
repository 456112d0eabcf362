"""Check the tables of a decision, and turn them into each option's net benefit in each run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gsalab.analysis.sample import Sample, as_sample
from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import check_limit
from gsalab.base.request import DecisionRequest
from gsalab.base.wording import count, distinct, listing, quoted
from gsalab.data.chosen import refuse_chosen
from gsalab.data.dataset import Dataset, make_dataset
from gsalab.data.roles.choice import find_columns
from gsalab.data.runs import Runs
from gsalab.data.strategies import names_options, paired
from gsalab.inputs.problem import Problem
from gsalab.results.decision import OF_AN_INCREMENT

MOST_OPTIONS, MOST_GROUPS, MOST_MEMBERS = 50, 100, 60


@dataclass(frozen=True)
class Options:
    """`benefit`, `cost` and `effect` are options x runs. `groups` hold positions of inputs."""

    sample: Sample
    names: list[str]
    benefit: Array
    groups: dict[str, list[int]]
    cost: Array | None = None
    effect: Array | None = None


def prepare_options(
    X: Any,
    tables: Mapping[str, Any],
    request: DecisionRequest,
    names: Iterable[str] | None = None,
    problem: Problem | None = None,
) -> Options:
    """`tables` holds the `benefit`, or the `cost` and the `effect`, each runs x options."""
    check_quantities(tables, request.wtp)
    refuse_chosen(X)
    names = None if names is None else list(names)
    parts = [make_dataset(X, y, names, problem, request.missing) for y in tables.values()]
    titles = [_titles(part, table) for part, table in zip(parts, tables.values(), strict=True)]
    options, Y = titles[0], parts[0].Y
    check_limit(len(options), MOST_OPTIONS, "options", "The decision")
    if "cost" in tables:
        if len(options) != len(titles[1]):
            raise InputError(
                f"There are costs for {count(len(options), 'option')} and effects for "
                f"{len(titles[1])}. Give one column of each for every option.",
                "effect",
            )
        options, order = paired(*titles)
        Y = np.vstack([Y, parts[1].Y[order]])
    if np.nanmax(np.abs(Y), initial=0) * max(request.wtp or 1, 1) > 1e150:
        raise InputError("A net benefit is beyond 1e150. Rescale it, or remove those runs.")
    data = replace(parts[0], Y=Y, outputs=[name for part in parts for name in part.outputs])
    if len(options) == 1 and (rows := _one_row_for_each_option(data)):
        data, options = rows
    given = [variable.name for variable in data.inputs]
    sample = as_sample(data, request)
    values = sample.data.Y.reshape(len(parts), len(options), -1)
    if len(options) == 1:
        values = np.concatenate([np.zeros_like(values), values], axis=1)
        options = list(OF_AN_INCREMENT)
    groups = _groups(request.group, given, sample.data)
    if request.wtp is None:
        return Options(sample, options, values[0], groups)
    cost, effect = values
    return Options(sample, options, request.wtp * effect - cost, groups, cost, effect)


def _one_row_for_each_option(data: Dataset) -> tuple[Dataset, list[str]] | None:
    """If a column names each row's option: the table with one row for each run, and the options."""
    for at in (at for at, variable in enumerate(data.inputs) if names_options(variable.name)):
        variable, others = data.inputs[at], np.delete(data.X, at, axis=1)
        levels = pd.unique(data.X[:, at])
        if not 1 < len(levels) <= MOST_OPTIONS or np.isnan(levels).any() or not others.size:
            continue
        order = np.lexsort(others.T)
        rows = [order[data.X[order, at] == level] for level in levels]
        if not all(np.array_equal(others[one], others[rows[0]], equal_nan=True) for one in rows):
            raise InputError(
                f"{quoted(variable.name)} seems to name each row's option, but its options were "
                "not run at the same inputs. Leave out the inputs that differ between them, or "
                "give "
                "each option its own columns. If it is an uncertain input, rename it."
            )
        places = np.array(rows)[:, np.argsort(rows[0])]
        names = [variable.spelled(level) for level in levels]
        wide = replace(
            data,
            X=others[places[0]],
            inputs=[*data.inputs[:at], *data.inputs[at + 1 :]],
            Y=data.Y[:, places].reshape(-1, places.shape[1]),
            outputs=[f"{output} ({name})" for output in data.outputs for name in names],
            correlation=None,
            as_read=False,
        )
        return wide, names if variable.labels else [f"Option {name}" for name in names]
    return None


def check_quantities(given: Iterable[str], wtp: float | None) -> None:
    """Refuse all but a `benefit` alone, or a `cost` and an `effect` with a willingness to pay."""
    if (kinds := set(given)) not in ({"benefit"}, {"cost", "effect"}):
        raise InputError(
            "Give each option's net benefit, or else both its cost and its effect"
            + (f"; not {listing(sorted(kinds))}{' alone' * (len(kinds) == 1)}." if kinds else "."),
            "benefit",
        )
    if "benefit" in kinds and wtp is not None:
        raise InputError(
            "A willingness to pay (wtp) turns effects into money, and net benefits need none. "
            "Leave it out, or give costs and effects.",
            "wtp",
        )
    if "cost" in kinds and (wtp is None or wtp < 0):
        raise InputError(
            "Give the willingness to pay (wtp): what one unit of effect is worth, in the units of "
            "the costs, such as 20000. It cannot be negative.",
            "wtp",
        )


def _titles(data: Dataset, table: Any) -> list[str]:
    columns = pd.DataFrame(table).columns if isinstance(table, pd.DataFrame | pd.Series) else None
    if columns is None or columns.equals(pd.RangeIndex(len(columns))):
        return [f"Option {at + 1}" for at in range(len(data.outputs))]
    return distinct(data.outputs)


def _groups(asked: Mapping[str, Any], given: list[str], data: Dataset) -> dict[str, list[int]]:
    """The problem's groups and those asked for. Of the `given` inputs, constant ones have gone."""
    runs = Runs(data.X, data.inputs)
    groups = dict(runs.groups)
    check_limit(len(asked), MOST_GROUPS, "groups", "The decision")
    for name, members in asked.items():
        if not str(name).strip() or str(name) in given:
            raise InputError(
                f"The group {quoted(name)} needs a name of its own, which no input has.", "group"
            )
        try:
            named = [given[at] for at in find_columns(given, _members(members, given), "group")]
        except InputError as error:
            raise InputError(
                f"In the group {quoted(name)}, among the inputs: {error}", "group"
            ) from None
        groups[str(name)] = [runs.names.index(one) for one in named if one in runs.names]
        if not groups[str(name)]:
            raise InputError(f"The group {quoted(name)} has no input that varies.", "group")
    for name, members in groups.items():
        check_limit(len(members), MOST_MEMBERS, "inputs", f"The group {quoted(name)}")
    return groups


def _members(members: Any, names: list[str]) -> list[str]:
    if isinstance(members, str):
        return split_names(members, names)
    listed = list(members) if isinstance(members, Iterable) else [members]
    for member in listed:  # a number could count from 0 or from 1
        if not isinstance(member, str) and str(member) not in names:
            raise InputError(f"Give names, such as {quoted(names[0])}, and not {quoted(member)}.")
    return list(map(str, listed))


def split_names(text: str, names: list[str]) -> list[str]:
    """The items of a list with commas. One of the `names` may itself hold commas."""
    pieces, items = text.split(","), []
    while pieces:
        whole = (n for n in range(len(pieces), 1, -1) if ",".join(pieces[:n]).strip() in names)
        length = next(whole, 1)
        items.append(",".join(pieces[:length]).strip())
        del pieces[:length]
    return list(filter(None, items))

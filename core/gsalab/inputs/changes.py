"""The inputs that a what-if changes: a problem in any spelling, in which some may be fixed."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab.inputs.distributions import Distribution
from gsalab.inputs.from_scipy import is_scipy_distribution
from gsalab.inputs.problem import Problem
from gsalab.inputs.problem_files import CORRELATIONS, read_problem_file

FIXED = ("fixed", "constant")
# The keys of the problem format and of SALib's, unless they hold the change of such an input.
_KEYWORDS = ("inputs", "names", "bounds")


@dataclass(frozen=True)
class Changes:
    """The new distributions as a `problem`, if there are any, and the `fixed` values by name."""

    problem: Problem | None
    fixed: Mapping[str, Any]

    @classmethod
    def of(cls, given: Any) -> Self:
        """From a `Problem`, the content of a problem file, or what `Problem.from_dict` takes.

        An entry of the problem format may hold a `value` in place of a distribution. A mapping by
        name may give a number, a level or such an entry beside scipy's distributions.
        """
        try:
            return cls._of(given)
        except InputError as error:
            raise InputError(f"In the what-if: {error}", "what_if") from None

    @classmethod
    def _of(cls, given: Any) -> Self:
        if isinstance(given, Problem):
            return cls(given, {})
        if isinstance(given, str | bytes):
            content = given.encode(errors="replace") if isinstance(given, str) else given
            given = read_problem_file(content).problem
        if not isinstance(given, Mapping) or not given:
            raise InputError("Name at least one input, with its new distribution or value.")
        is_problem = any(key in given and not _is_change(given[key]) for key in _KEYWORDS)
        given = dict(given) if is_problem else _by_name(given)
        if not isinstance(entries := given.get("inputs"), list | tuple):
            return cls(Problem.from_dict(given), {})
        names = [str(one.get("name")).strip() for one in entries if isinstance(one, Mapping)]
        if repeated := [name for at, name in enumerate(names) if name in names[:at]]:
            raise InputError(f"{quoted(repeated[0])} is changed twice. Remove one.")
        fixed = {str(one.get("name")).strip(): _value(one) for one in entries if _is_fixed(one)}
        rest = [one for one in entries if not _is_fixed(one)]
        return cls(
            Problem.from_dict(given | {"inputs": rest}) if rest or not fixed else None, fixed
        )

    @property
    def distributions(self) -> dict[str, Distribution]:
        return {one.name: one.distribution for one in self.problem.inputs} if self.problem else {}

    def to_dict(self) -> dict[str, Any]:
        stored: dict[str, Any] = self.problem.to_dict() if self.problem else {"inputs": []}
        fixed = [{"name": name, "value": value} for name, value in self.fixed.items()]
        return stored | {"inputs": [*stored["inputs"], *fixed]}

    def to_text(self) -> str:
        """As a request holds it."""
        return json.dumps(self.to_dict(), ensure_ascii=False)


def _by_name(given: Mapping[Any, Any]) -> dict[str, Any]:
    """A mapping by the inputs' names, in the problem format."""
    matrices = {k: given[k] for k in CORRELATIONS if k in given and not _is_change(given[k])}
    entries = []
    for name, change in given.items():
        if is_scipy_distribution(change):
            key = f"{name} " if name in (*_KEYWORDS, *CORRELATIONS) else name
            entries += Problem.from_dict({key: change}).to_dict()["inputs"]
        elif name not in matrices:
            own = change if isinstance(change, Mapping) else {"value": change}
            entries.append({**own, "name": str(name)})
    return {"inputs": entries, **matrices}


def _is_change(item: Any) -> bool:
    """Whether it is one input's value or distribution, and so no list or matrix."""
    if isinstance(item, Mapping):
        return "distribution" in item or "value" in item
    return isinstance(item, Real | str) or is_scipy_distribution(item)


def _is_fixed(entry: Any) -> bool:
    """A sheet's column of values is read as nominal ones."""
    if not isinstance(entry, Mapping):
        return False
    if "distribution" in entry:
        return str(entry["distribution"]).lower() in FIXED
    return "value" in entry or entry.keys() - {"group", "unit"} == {"name", "nominal"}


def _value(entry: Mapping[str, Any]) -> float | str:
    value = entry.get("value", entry.get("nominal"))
    if isinstance(value, Real) and abs(value) < 1e300:  # type: ignore[operator]
        return float(value)
    if isinstance(value, str) and value.strip():
        return value.strip()
    raise InputError(
        f"Input {quoted(entry.get('name'))} needs a distribution, or one finite value, not "
        f"{quoted(value)}."
    )

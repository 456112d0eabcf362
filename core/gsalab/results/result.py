"""The plain types that a result is made of, and their stored form."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.confidence import confidence_text
from gsalab.base.display import escaped, html_table, printable, text_table
from gsalab.base.wording import listing
from gsalab.results.notices import Notice as Notice
from gsalab.results.notices.codec import encode_notice

RESULT_FORMAT = 1
INFLUENTIAL, NEGLIGIBLE, UNDECIDED = "influential", "negligible", "undecided"
# Warnings that only say what was done, and cast no doubt on the numbers.
NOTE_CODES = (
    "reading",
    "matched-rows",
    "unused-runs",
    "observed-range",
    "constant-input",
    "replicates",
    "grid-levels",
    "dependence-remains",
    "method-replaced",
    "not-computed",
)
# The name of the answer for all outputs together.
OVERALL = "(all outputs)"


@dataclass(frozen=True)
class Estimate:
    """A value and its confidence interval. None stands for what cannot be computed.

    Attributes
    ----------
    value : float or None
        The estimate.
    low, high : float or None
        The bounds of its interval, at the level `confidence` of the analysis.

    Examples
    --------
    >>> problem = {"a": scipy.stats.norm(), "b": scipy.stats.norm()}
    >>> runs = gsalab.sample(problem, "lhs", 200).to_frame().eval("cost = 2 * a + b")
    >>> result = gsalab.analyse(runs, "cost", problem=problem)
    >>> estimate = result["cost"].indices["S1"]["a"]
    >>> round(estimate.value, 2), estimate.low <= estimate.value <= estimate.high
    (0.8, True)
    """

    value: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True, eq=False)
class Index(Mapping[str, Estimate]):
    """One sensitivity index: a mapping from each input, pair or group to its `Estimate`.

    Attributes
    ----------
    labels : sequence of str
        The inputs, groups, or pairs such as ``"a:b"``.
    value, low, high : ndarray of shape (labels,)
        The estimates and their intervals, with NaN for what cannot be computed.
    floor : ndarray of shape (labels,) or None
        The noise floor: the 95% quantile of the index of an input that has no effect.

    Examples
    --------
    >>> problem = {"a": scipy.stats.norm(), "b": scipy.stats.norm()}
    >>> runs = gsalab.sample(problem, "lhs", 200).to_frame().eval("cost = 2 * a + b")
    >>> result = gsalab.analyse(runs, "cost", problem=problem)
    >>> index = result["cost"].indices["ST"]
    >>> list(index), index.value.round(2).tolist()
    (['a', 'b'], [0.8, 0.2])
    """

    labels: Sequence[str]
    value: Array
    low: Array
    high: Array
    floor: Array | None = None

    def __getitem__(self, label: str) -> Estimate:
        if label not in self.labels:
            raise KeyError(label)
        at = self.labels.index(label)
        return Estimate(*(plain(array[at]) for array in (self.value, self.low, self.high)))

    def __iter__(self) -> Iterator[str]:
        return iter(self.labels)

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        return text_table(*self._table())

    def _repr_html_(self) -> str:
        return html_table(*self._table())

    def _table(self) -> tuple[list[str], list[list[str]]]:
        rows = zip(self.labels, self.value, self.low, self.high, strict=True)
        cells = [[label, *map(_digits, numbers)] for label, *numbers in rows]
        return ["", "value", "low", "high"], cells


def _digits(value: float | None) -> str:
    return f"{value:.4g}" if value is not None and math.isfinite(value) else "–"


@dataclass
class OutputResult:
    """The findings for one output.

    Attributes
    ----------
    name : str
        The output's name.
    indices : dict of str to Index
        By the index's name, such as ``"S1"`` or ``"ST"``. Empty if none can be computed; the last
        warning then says why.
    verdicts : dict of str to str
        For each input or group: ``"influential"``, ``"negligible"`` or ``"undecided"``.
    diagnostics : dict
        The method used, its fit, the ranking, the output's distribution and more, as in the
        result format.
    warnings : list of Notice
        Those about this output alone. `Result.warnings` has those about the whole table.

    Examples
    --------
    >>> problem = {"a": scipy.stats.norm(), "b": scipy.stats.norm()}
    >>> runs = gsalab.sample(problem, "lhs", 200).to_frame().eval("cost = 2 * a + b")
    >>> result = gsalab.analyse(runs, "cost", problem=problem)
    >>> result["cost"].verdicts
    {'a': 'influential', 'b': 'influential'}
    """

    name: str = ""
    indices: dict[str, Index] = field(default_factory=dict)
    verdicts: dict[str, str] = field(default_factory=dict)
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)

    def __repr__(self) -> str:
        parts = [f"indices {listing(self.indices)}" if self.indices else "no indices"]
        for verdict in (INFLUENTIAL, NEGLIGIBLE, UNDECIDED):
            if labels := [label for label, own in self.verdicts.items() if own == verdict]:
                parts.append(f"{verdict} {listing(labels, 4)}")
        if self.warnings:
            parts.append(f"warnings {listing(dict.fromkeys(w.code for w in self.warnings))}")
        return printable(f"<OutputResult {self.name}: {'; '.join(parts)}>")

    def _repr_html_(self) -> str:
        def cell(estimate: Estimate | None) -> str:
            return "{} [{}, {}]".format(*map(_digits, vars(estimate).values())) if estimate else ""

        shown = {n: index for n, index in self.indices.items() if self.verdicts.keys() & index}
        rows = [
            [label, *(cell(index.get(label)) for index in shown.values()), verdict]
            for label, verdict in self.verdicts.items()
        ]
        level = confidence_text(self.diagnostics.get("confidence"))
        header = ["Input", *(f"{name} [{level}]" for name in shown), "Verdict"]
        notices = "".join(f"<p>⚠ {escaped(w.message)}</p>" for w in self.warnings)
        table = html_table(header, rows) if shown else ""
        return f"<p><b>{escaped(self.name)}</b></p>{notices}{table}"


def plain(item: Any) -> Any:
    """Turn arrays and result types into what strict JSON can hold."""
    if isinstance(item, np.ndarray | np.generic):
        return plain(item.tolist())
    if isinstance(item, float):
        return item if math.isfinite(item) else None
    if isinstance(item, list | tuple):
        return [plain(part) for part in item]
    if isinstance(item, dict):
        return {key: plain(part) for key, part in item.items()}
    if isinstance(item, Index):
        rows = zip(item.labels, *map(plain, (item.value, item.low, item.high)), strict=True)
        return {label: {"value": v, "low": lo, "high": hi} for label, v, lo, hi in rows}
    if isinstance(item, Notice):
        return encode_notice(item)
    if isinstance(item, OutputResult | Estimate):
        return plain(vars(item))
    return item

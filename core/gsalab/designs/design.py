"""A design: making one, and its file."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array
from gsalab.base.display import escaped, printable
from gsalab.base.errors import InputError
from gsalab.base.files import check_format, read_bytes
from gsalab.base.options import Settings, check_seed
from gsalab.base.wording import count, listing
from gsalab.designs import growth
from gsalab.designs.kind import DesignKind, Plan
from gsalab.designs.layouts import Layout
from gsalab.designs.registry import DESIGNS, make_plan
from gsalab.inputs.problem import Problem

DESIGN_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Design:
    """The runs to make, and what is needed to analyse them. Made by `sample`.

    Attributes
    ----------
    X : ndarray of shape (runs, inputs)
        The inputs' values in each run.
    name : str
        The kind of design, such as ``"ia"``.
    problem : Problem
        The inputs that were sampled.
    n : int
        The base size.
    seed : int
        The seed that gave these runs.
    settings : dict
        The value of each of the design's options.
    batches : tuple of int
        The base size at first and after each `extend`. The last is `n`.

    Examples
    --------
    >>> gsalab.sample({"k": scipy.stats.norm(5, 2), "q": scipy.stats.uniform()}, "ia", 64)
    <Design ia: 384 runs of k and q; n=64, seed=0>
    """

    name: str
    problem: Problem
    n: int
    seed: int
    settings: Settings
    _values: Array = field(repr=False)
    _parts: Mapping[str, Array] = field(repr=False)
    _earlier: tuple[int, ...] = field(default=(), repr=False)

    @property
    def batches(self) -> tuple[int, ...]:
        """The base size at first and after each `extend`."""
        return (*self._earlier, self.n)

    def __repr__(self) -> str:
        return f"<{printable(self._title())}>"

    def _repr_html_(self) -> str:
        runs = self.to_frame().to_html(max_rows=10, max_cols=20, border=0)
        return f"<p><b>{escaped(self._title())}</b></p>{runs}"

    def _title(self) -> str:
        settings = {"n": self.n, "seed": self.seed, **self.settings}
        return (
            f"Design {self.name}: {count(len(self._values), 'run')} of "
            f"{listing(self.problem.names)}; {', '.join(f'{k}={v}' for k, v in settings.items())}"
        )

    @cached_property
    def X(self) -> Array:
        """Runs x inputs: floats, or objects if some input has text levels."""
        if any(item.distribution.labels for item in self.problem.inputs):
            return np.asarray(self.to_frame().to_numpy(object))
        return self._values.copy()

    def to_frame(self) -> pd.DataFrame:
        """Give the runs as a table.

        Returns
        -------
        pandas.DataFrame
            One row for each run, and one column for each input.

        Examples
        --------
        >>> gsalab.sample({"k": scipy.stats.norm(5, 2)}, "lhs", 100).to_frame().shape
        (100, 1)
        """
        return frame_of(self.problem, self._values)

    def extend(self, n: int) -> Self:
        """Add runs, so that those already made and the new ones are analysed as one design.

        Parameters
        ----------
        n : int
            The new base size, in all. lhs grows to a multiple of its present size.
            orthogonal-array, mc-rbd and rbd-fast grow by whole copies, to a multiple of their
            first size. The others take any size; a power of 2 is best for sobol-sequence, ia and
            saltelli.

        Returns
        -------
        Design
            A new design. The old rows come first, unchanged, so only ``X[len(old.X):]`` are
            still to be run.

        Raises
        ------
        InputError
            If the design cannot grow to this size. efast and scrambled-fast cannot grow at all.

        Examples
        --------
        >>> problem = {"k": scipy.stats.norm(5, 2), "q": scipy.stats.uniform(0, 1)}
        >>> design = gsalab.sample(problem, "saltelli", 64)
        >>> bigger = design.extend(128)
        >>> bigger.X[len(design.X) :].shape, bigger.batches
        ((256, 2), (64, 128))
        """
        kind, plan, _ = plan_extension(self, n)
        values, parts = growth.grow(kind, plan, self.seed, self._values, self._parts)
        return replace(self, n=plan.n, _values=values, _parts=parts, _earlier=self.batches)

    def to_dict(self) -> dict[str, Any]:
        """Give the design in the format of a design file.

        It holds the runs themselves, so that any later version can match results to them.

        Returns
        -------
        dict
            Ready for `json.dump`, and for `from_dict`.

        Examples
        --------
        >>> gsalab.sample({"k": scipy.stats.norm(5, 2)}, "lhs", 100).to_dict()["runs"]
        100
        """
        return {
            "format": DESIGN_FORMAT,
            "design": self.name,
            "n": self.n,
            **({"batches": list(self.batches)} if self._earlier else {}),
            "seed": self.seed,
            "settings": dict(self.settings),
            "runs": len(self._values),
            "problem": self.problem.to_dict(),
            "values": _pack(self._values),
            "parts": {name: _pack(part) for name, part in self._parts.items()},
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Rebuild a design from its stored form.

        Parameters
        ----------
        data : mapping
            What `to_dict` gave.

        Returns
        -------
        Design

        Examples
        --------
        >>> design = gsalab.sample({"k": scipy.stats.norm(5, 2)}, "random", 100)
        >>> gsalab.Design.from_dict(design.to_dict())
        <Design random: 100 runs of k; n=100, seed=0>
        """
        try:
            check_format(data["format"], DESIGN_FORMAT, "design")
            problem = Problem.from_dict(data["problem"])
            *earlier, last = data.get("batches", [data["n"]])
            if last != data["n"]:
                raise _damaged()
            kind, plan, runs = make_plan(problem, data["design"], last, data["settings"], earlier)
            values = _unpack(data["values"], runs, runs * plan.d).reshape(runs, plan.d)
            parts = {k: _unpack(v, plan.n, values.size) for k, v in data["parts"].items()}
            seed = check_seed(data["seed"])
            design = cls(
                kind.name, problem, plan.n, seed, plan.settings, values, parts, tuple(earlier)
            )
            layout_of(design)
            design.to_frame()
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, zlib.error):
            raise _damaged() from None
        return design

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> Self:
        """Read a design file.

        Parameters
        ----------
        path : str or path-like
            The ``design.json`` that the command or the pages wrote beside the table of runs.

        Returns
        -------
        Design

        Examples
        --------
        >>> import json
        >>> design = gsalab.sample({"k": scipy.stats.norm(5, 2)}, "random", 100)
        >>> with open("design.json", "w") as file:
        ...     json.dump(design.to_dict(), file)
        >>> gsalab.Design.from_file("design.json").n
        100
        """
        try:
            data = json.loads(read_bytes(path))
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise _damaged() from None
        return cls.from_dict(data)


def _damaged() -> InputError:
    return InputError(
        "This is not a design file, or it is damaged. Give the design.json that was made with "
        "the design, or leave it out.",
        "design",
    )


def _pack(array: Array) -> str:
    """Little-endian doubles, row by row, deflated and in base64."""
    return base64.b64encode(zlib.compress(array.astype("<f8").tobytes(), 1)).decode()


def _unpack(text: str, rows: int, most: int) -> Array:
    raw = zlib.decompressobj().decompress(base64.b64decode(text), 8 * most + 1)
    array = np.frombuffer(raw, "<f8").reshape(rows, -1)
    if not np.isfinite(array).all():
        raise _damaged()
    return array


def frame_of(problem: Problem, values: Array) -> pd.DataFrame:
    """A table of runs (runs x inputs), with labels for the positions of text levels."""
    return pd.DataFrame(
        {
            item.name: np.array(item.distribution.labels, object)[column.astype(int)]
            if item.distribution.labels
            else column
            for item, column in zip(problem.inputs, values.T, strict=True)
        }
    )


def values_of(design: Design) -> Array:
    """The runs as floats, with text levels as their positions."""
    return design._values


def layout_of(design: Design) -> Layout | None:
    build = DESIGNS[design.name].layout
    return build(plan_of(design), design._values, design._parts) if build else None


def plan_of(design: Design) -> Plan:
    return Plan(design.problem, design.n, design.settings, design.batches)


def batch_ends(design: Design) -> list[int]:
    """The number of runs at first and after each extension."""
    kind, plan = DESIGNS[design.name], plan_of(design)
    return [kind.runs(replace(plan, n=n)) for n in design.batches]


def plan_extension(design: Design, n: Any) -> tuple[DesignKind, Plan, int]:
    """Check that the design can grow to the base size n, and count the runs it would have."""
    if isinstance(n, bool) or not isinstance(n, Integral):
        raise InputError(f"n must be a whole number above {design.n:,}.", "n")
    growth.check_size(DESIGNS[design.name], plan_of(design), int(n))
    return make_plan(design.problem, design.name, n, design.settings, design.batches)


def draw_design(problem: Problem, design: str, n: int, seed: int, options: Settings) -> Design:
    """The runs of the named design, for the base size n."""
    kind, plan, _ = make_plan(problem, design, n, options)
    draft = kind.draw(plan, np.random.default_rng(check_seed(seed)))
    values = draft.values(problem)
    return Design(kind.name, problem, plan.n, int(seed), plan.settings, values, draft.parts)

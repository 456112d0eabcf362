"""The models of the worked examples, on the home page and in the guide."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gsalab.api.sample import sample
from gsalab.base.arrays import Array
from gsalab.designs.planned import FACTORIAL, ONE_AT_A_TIME, grid_quantiles, sweep_quantiles
from gsalab.inputs.problem import Problem
from gsalab.methods.registry import METHODS

# The larger an input's weight in the g-function, the less it matters.
G_WEIGHTS = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
# The days on which the epidemic is recorded, and the step of its integration in days.
_DAYS, _STEP = np.arange(4, 201, 4), 0.1
_HOURS = np.arange(3, 49, 3)

# Tables that are analysed, but that `sample` does not make. Their size is a number of levels.
_PLANNED = {FACTORIAL: grid_quantiles, ONE_AT_A_TIME: sweep_quantiles}


@dataclass(frozen=True)
class Example:
    """`asked` holds the arguments of `analyse` with which it opens.

    A model that gives a series has its `times`, which are appended to the name of the output. One
    with several `outputs` names them. If it opens on another `question`, `asked` holds that one's
    request, and `observed` any table of observations.
    """

    name: str
    title: str
    story: str
    problem: Problem
    model: Callable[[Array], Array]
    output: str = "y"
    runs: int = 500
    asked: dict[str, Any] = field(default_factory=dict)
    times: tuple[int, ...] = ()
    outputs: tuple[str, ...] = ()
    question: str = ""
    observed: str = ""
    further_outputs: tuple[str, ...] = ()

    def table(self, design: str = "random", *, n: int) -> pd.DataFrame:
        if design in _PLANNED:
            u, inputs = _PLANNED[design](len(self.problem.inputs), n), self.problem.inputs
            X = np.column_stack([v.distribution.ppf(u[:, at]) for at, v in enumerate(inputs)])
        else:
            X = sample(self.problem, design, n).X
        outputs = [f"{self.output}_{time}" for time in self.times] or self.outputs or [self.output]
        values = np.column_stack([X, self.model(X)])
        return pd.DataFrame(values, columns=[*self.problem.names, *outputs, *self.further_outputs])

    def table_for(self, method: str) -> pd.DataFrame:
        """The runs on the method's own design, or enough of a plain sample for it."""
        if method not in METHODS:
            return self.table(n=self.runs)
        design = next(iter(METHODS[method].designs), "random")
        return self.table(design, n=METHODS[method].advised(len(self.problem.inputs)))


def uniform_problem(bounds: dict[str, tuple[float, float]]) -> Problem:
    inputs = [
        {"name": n, "distribution": "uniform", "low": a, "high": b} for n, (a, b) in bounds.items()
    ]
    return Problem.from_dict({"inputs": inputs})


def ishigami(X: Array) -> Array:
    return np.asarray(np.sin(X[:, 0]) * (1 + 0.1 * X[:, 2] ** 4) + 7 * np.sin(X[:, 1]) ** 2)


def g_function(X: Array, weights: Array = G_WEIGHTS) -> Array:
    return np.asarray(((np.abs(4 * X - 2) + weights) / (1 + weights)).prod(axis=1))


def borehole(X: Array) -> Array:
    rw, r, tu, hu, tl, hl, length, kw = X.T
    log = np.log(r / rw)
    resistance = log * (1 + 2 * length * tu / (log * rw**2 * kw) + tu / tl)
    return np.asarray(2 * np.pi * tu * (hu - hl) / resistance)


def beam(X: Array) -> Array:
    """The bending stress in MPa at the root of a cantilever, from its load and its own weight."""
    load, depth, width, length, density = X.T  # kN, mm, mm, m, kg/m³
    weight = 9.81e-6 * density * width * depth * length  # N
    moment = 1000 * length * (1000 * load + weight / 2)  # N mm
    return np.asarray(6 * moment / (width * depth**2))


def band_pass(X: Array) -> Array:
    """Runs x 2: the centre frequency in Hz of a series RLC filter, and its gain there."""
    inductance, capacitance, load, coil, source = X.T  # H, F, and three in Ω
    centre = 1 / (2 * np.pi * np.sqrt(inductance * capacitance))
    return np.column_stack([centre, load / (load + coil + source)])


def harvest(X: Array) -> Array:
    """The yield in t/ha. Cloud and the spacing of the rows are recorded, and have no part in it."""
    rain, _cloud, fertiliser, _spacing = X.T  # mm, %, kg/ha, cm
    return np.asarray(0.008 * rain + 0.02 * fertiliser)


def epidemic(X: Array, days: Array = _DAYS) -> Array:
    """Runs x days: the reported cases per 100,000 people, in an SIRS model with daily rates."""
    infection, recovery, seeded, waning, reporting, births = X.T
    susceptible, infected = 1 - seeded, seeded
    curve = [infected]
    for _ in range(round(days[-1] / _STEP) + 1):  # Euler's method
        caught = infection * susceptible * infected
        renewed = waning * (1 - susceptible - infected) + births * (1 - susceptible)
        susceptible = susceptible + _STEP * (renewed - caught)
        infected = infected + _STEP * (caught - (recovery + births) * infected)
        curve.append(infected)
    return np.asarray(1e5 * reporting * np.array(curve)[np.round(days / _STEP).astype(int)]).T


def catchment(X: Array, hours: Array = _HOURS) -> Array:
    """Runs x hours: the flow in m³/s after a storm on 100 km², through two equal reservoirs."""
    rain, runoff, lag, base, evaporation = X.T[:, :, None]  # mm, share, hours, m³/s, mm a day
    volume = 1e5 * runoff * (rain - evaporation / 4)  # m³
    return np.asarray(base + volume * hours / lag**2 * np.exp(-hours / lag) / 3600)


def treatment(X: Array) -> Array:
    """Each patient's cost and QALYs, under usual care, a drug and surgery."""
    years, relapse, drug_ratio, surgery_ratio, mortality, loss, care, price = X.T
    chances = relapse * np.array([np.ones(len(X)), drug_ratio, surgery_ratio])
    cost = chances * care + np.array([0 * price, price, np.full(len(X), 4600)])
    qalys = years - chances * loss - np.outer([0, 0, 1], mortality * years)
    return np.vstack([cost, qalys]).T


EXAMPLES = {
    example.name: example
    for example in (
        Example(
            "ishigami",
            "Ishigami",
            "Three inputs, one of which acts only together with another.",
            uniform_problem(dict.fromkeys(("x1", "x2", "x3"), (-np.pi, np.pi))),
            ishigami,
        ),
        Example(
            "g-function",
            "Sobol' g-function",
            "Eight inputs with a kink in each; half of them hardly matter.",
            uniform_problem({f"x{i}": (0, 1) for i in range(1, 9)}),
            g_function,
            runs=1000,
        ),
        Example(
            "borehole",
            "Borehole",
            "Water flow through a borehole, from eight physical quantities.",
            uniform_problem(
                {
                    "rw": (0.05, 0.15),
                    "r": (100, 50_000),
                    "Tu": (63_070, 115_600),
                    "Hu": (990, 1110),
                    "Tl": (63.1, 116),
                    "Hl": (700, 820),
                    "L": (1120, 1680),
                    "Kw": (9855, 12_045),
                }
            ),
            borehole,
            "flow",
            300,
        ),
        Example(
            "epidemic",
            "An epidemic curve",
            "Cases over 200 days. What drives the first wave is not what drives the second.",
            uniform_problem(
                {
                    "infection": (0.28, 0.42),
                    "recovery": (0.09, 0.13),
                    "seeded": (0.0002, 0.001),
                    "waning": (0.003, 0.02),
                    "reporting": (0.6, 0.9),
                    "births": (2e-5, 5e-5),
                }
            ),
            epidemic,
            "cases_day",
            400,
            times=tuple(_DAYS.tolist()),
        ),
        Example(
            "beam",
            "A beam at its limit",
            "When does the stress in a steel beam pass 235 MPa, and how likely is that?",
            uniform_problem(
                {
                    "load": (2, 10),
                    "depth": (70, 130),
                    "width": (54, 66),
                    "length": (1.9, 2.1),
                    "density": (7700, 8000),
                }
            ),
            beam,
            "stress",
            1000,
            {"above": 235},
        ),
        Example(
            "filter",
            "A filter's yield",
            "How many circuits meet their specification, and which tolerance is to blame?",
            Problem.from_dict(
                {
                    "inputs": [
                        {
                            "name": name,
                            "distribution": "normal",
                            "nominal": nominal,
                            "tolerance": tolerance,
                        }
                        for name, nominal, tolerance in (
                            ("L", "10m", "5%"),
                            ("C", "100n", "2%"),
                            ("R_load", "100", "1%"),
                            ("R_coil", "12", "20%"),
                            ("R_source", "8", "5%"),
                        )
                    ]
                }
            ),
            band_pass,
            "centre",
            1000,
            {"spec": ["4950 <= centre <= 5120", "gain >= 0.822"]},
            further_outputs=("gain",),
        ),
        Example(
            "harvest",
            "A harvest",
            "Correlated inputs. Cloud comes with the rain, and so seems to drive the yield.",
            Problem.from_dict(
                {
                    "inputs": [
                        {"name": "rain", "distribution": "normal", "mean": 600, "sd": 100},
                        {"name": "cloud", "distribution": "normal", "mean": 60, "sd": 8},
                        {"name": "fertiliser", "distribution": "normal", "mean": 150, "sd": 20},
                        {"name": "spacing", "distribution": "uniform", "low": 12, "high": 18},
                    ],
                    "correlation": [[1, 0.8, 0, 0], [0.8, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]],
                }
            ),
            harvest,
            "yield",
        ),
        Example(
            "treatment",
            "A choice of treatment",
            "Three options. The input with the most variance is not the one worth a study.",
            Problem.from_dict(
                {
                    "inputs": [
                        {"name": name, "distribution": family, "mean": mean, "sd": sd}
                        for name, family, mean, sd in (
                            ("healthy_years", "normal", 12, 1.5),
                            ("relapse_risk", "beta", 0.35, 0.05),
                            ("drug_risk_ratio", "gamma", 0.68, 0.14),
                            ("surgery_risk_ratio", "gamma", 0.4, 0.08),
                            ("surgery_mortality", "beta", 0.015, 0.005),
                            ("relapse_loss", "gamma", 1.5, 0.3),
                            ("relapse_cost", "gamma", 9000, 1500),
                            ("drug_price", "normal", 3500, 100),
                        )
                    ]
                }
            ),
            treatment,
            runs=2000,
            asked={"wtp": 20_000, "group": {"relapse study": "relapse_*"}},
            outputs=tuple(
                f"{q}_{o}" for q in ("cost", "qaly") for o in ("Usual care", "Drug", "Surgery")
            ),
            question="decide",
        ),
        Example(
            "catchment",
            "A measured flood",
            "A river was gauged after a storm. Which inputs does that narrow, and which not?",
            uniform_problem(
                {
                    "rain": (30, 70),
                    "runoff_share": (0.2, 0.6),
                    "lag": (6, 14),
                    "base_flow": (2, 8),
                    "evaporation": (1, 4),
                }
            ),
            catchment,
            "flow_hour",
            200,
            {"discrepancy": 0.4},
            times=tuple(_HOURS.tolist()),
            question="calibrate",
            # Made from the model at (50, 0.4, 9, 4, 2), with errors of 3%.
            observed="time,value,sd\n6,25.3,0.75\n12,25.1,0.75\n18,20.9,0.6\n24,15.0,0.45\n36,8.7,0.25\n48,5.5,0.2\n",
        ),
    )
}

"""Published limit states: the event is g < 0.

Those named RP are from the TNO reliability challenge (Rozsas and Slobbe 2019), as the package
otbenchmark states them. The oscillator is that of Echard, Gayton and Lemaire (2011), with a weaker
force. Each `chance` is exact, or agrees within its error with 3 million points of a wide sample.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import gsalab


@dataclass(frozen=True)
class Case:
    inputs: list[dict]
    g: Callable
    chance: float

    @property
    def problem(self):
        named = [{"name": f"x{at + 1}", **entry} for at, entry in enumerate(self.inputs)]
        return gsalab.Problem.from_dict({"inputs": named})

    def model(self, **inputs):
        return float(self.g(*(inputs[f"x{at + 1}"] for at in range(len(inputs)))))

    def runs(self, n, seed=0, design="random"):
        frame = gsalab.sample(self.problem, design, n, seed=seed).to_frame()
        return frame.assign(y=self.g(*frame.to_numpy().T))


def normal(mean=0.0, sd=1.0):
    return {"distribution": "normal", "mean": mean, "sd": sd}


def lognormal(mean, sd):
    return {"distribution": "lognormal", "mean": mean, "sd": sd}


def gumbel(mean, sd):
    scale = sd * 6**0.5 / np.pi
    return {"distribution": "gumbel", "location": mean - np.euler_gamma * scale, "scale": scale}


def four_branch(a, b):
    return np.minimum(3 + 0.1 * (a - b) ** 2 - abs(a + b) / 2**0.5, 6 / 2**0.5 - abs(a - b))


def shaft(strength, diameter, force, length, torque):
    return strength - 32 / (np.pi * diameter**3) * np.hypot(force * length / 4, torque)


def oscillator(m, c1, c2, r, force, t):
    w = np.sqrt((c1 + c2) / m)
    return 3 * r - abs(2 * force / (m * w**2) * np.sin(w * t / 2))


def rp38(x1, x2, x3, x4, x5, x6, x7):
    above = x4**2 - 4 * x5 * x6 * x7**2 + x4 * (x6 + 4 * x5 + 2 * x6 * x7)
    return 15.59e4 - x1 * x2**3 / (2 * x3**3) * above / (x4 * x5 * (x4 + x6 + 2 * x6 * x7))


def rp91(x1, x2, x3, x4, x5):
    g1 = 0.847 + 0.96 * x2 + 0.986 * x3 - 0.216 * x4 + 0.077 * x2**2 + 0.11 * x3**2
    g1 = g1 + 7 / 378 * x4**2 - x3 * x2 - 0.106 * x2 * x4 - 0.11 * x3 * x4
    g2 = 84000 * x1 / np.sqrt(x3**2 + x4**2 - x3 * x4 + 3 * x5**2) - 1
    return np.minimum(np.minimum(g1, g2), 84000 * x1 / abs(x4) - 1)


def rp110(a, b):
    return np.minimum(
        np.where(a <= 3.5, 0.85 - 0.1 * a, 4 - a), np.where(b <= 2, 2.3 - b, 0.5 - 0.1 * b)
    )


PLANE = [normal(), normal()]
# The method was shaped on these.
DEVELOPMENT = {
    "R-S": Case([normal(5, 0.8), normal(2, 0.6)], lambda r, s: r - s, 1.3499e-3),
    "RP22": Case(PLANE, lambda a, b: 2.5 - (a + b) / 2**0.5 + 0.1 * (a - b) ** 2, 4.2073e-3),
    "four-branch": Case(PLANE, four_branch, 4.4573e-3),
    "RP25": Case(PLANE, lambda a, b: np.maximum(a**2 - 8 * b + 16, b - 16 * a + 32), 4.1486e-5),
    "RP110": Case(PLANE, rp110, 3.1958e-5),
    "RP14": Case(
        [
            {"distribution": "uniform", "low": 70, "high": 80},
            normal(39, 0.1),
            gumbel(1500, 350),
            normal(400, 0.1),
            normal(250_000, 35_000),
        ],
        shaft,
        7.7285e-4,
    ),
    "oscillator": Case(
        [
            normal(*one)
            for one in [(1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (0.6, 0.1), (1, 0.2)]
        ],
        oscillator,
        9.09e-6,
    ),
    "RP54": Case(
        [{"distribution": "exponential", "rate": 1}] * 20, lambda *x: sum(x) - 8.951, 9.906e-4
    ),
}
# These had no part in shaping it.
HELD_OUT = {
    "RP8": Case(
        [*[lognormal(120, 12)] * 4, lognormal(50, 10), lognormal(40, 8)],
        lambda a, b, c, d, e, f: a + 2 * b + 2 * c + d - 5 * e - 5 * f,
        7.898e-4,
    ),
    "RP24": Case(
        [normal(10, 3)] * 2,
        lambda a, b: 2.5 - 0.2357 * (a - b) + 0.00463 * (a + b - 20) ** 4,
        2.86e-3,
    ),
    "RP31": Case(PLANE, lambda a, b: 2 - b + 256 * a**4, 3.2267e-3),
    "RP33": Case(
        [normal()] * 3, lambda a, b, c: np.minimum(3 * 3**0.5 - a - b - c, 3 - c), 2.575e-3
    ),
    "RP35": Case(
        PLANE,
        lambda a, b: np.minimum(2 - b + np.exp(-0.1 * a**2) + (0.2 * a) ** 4, 4.5 - a * b),
        3.4789e-3,
    ),
    "RP38": Case(
        [normal(mean, mean / 10) for mean in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)],
        rp38,
        8.04e-3,
    ),
    "RP89": Case(PLANE, lambda a, b: np.minimum(8 - a**2 - b, 6 - a / 5 - b), 5.47e-3),
    "RP91": Case(
        [normal(*one) for one in [(0.07433, 0.005), (0.1, 0.01), (13, 60), (4751, 48), (-684, 11)]],
        rp91,
        7.01e-4,
    ),
}

"""Models that are awkward to emulate. No constant of a surrogate was chosen on the `HELD_OUT`."""

import numpy as np
from scipy import special

from tests.models.realistic import (
    beta,
    by_name,
    choice,
    log_uniform,
    lognormal,
    model,
    normal,
    triangular,
    uniform,
)


@model(
    rate=log_uniform(1e-5, 1.0),
    layers=choice([1, 2, 3, 4], [1, 1, 1, 1]),
    batch=choice([16, 32, 64, 128], [1, 1, 1, 1]),
    dropout=uniform(0, 0.6),
    decay=log_uniform(1e-6, 1e-2),
    inert={"workers": uniform(1, 8)},
    noise_sd=lambda y: 0.012,
)
def training_cliff(rate, layers, batch, dropout, decay):
    """A classifier's accuracy: a noisy plateau, and chance level where its training diverges."""
    learnt = special.expit(2.2 * (np.log10(rate) + 4.3))
    best = 0.86 + 0.02 * layers - 0.25 * (dropout - 0.25) ** 2 - 2 * decay
    return np.where(rate * layers**0.5 > 0.012 * batch**0.5, 0.1, 0.1 + (best - 0.1) * learnt)


@model(**{f"k{at}": log_uniform(0.1 * 1.4**at, 10 * 1.4**at) for at in range(10)}, inert={})
def rates_in_series(**rates):
    """The flux through ten steps, of which the slowest few decide."""
    return 1 / sum(1 / rate for rate in rates.values())


@model(
    gas=lognormal(28, 0.3),
    coal=uniform(8, 16),
    carbon=uniform(10, 120),
    wind=triangular(1100, 1500, 2200),
    load=uniform(0.28, 0.45),
    interest=uniform(0.03, 0.09),
    demand=normal(100, 8),
    inert={},
)
def least_cost(gas, coal, carbon, wind, load, interest, demand):
    """The emissions of whichever of three plants is cheapest."""
    annuity = (interest + 0.035) / 8.76
    costs = [
        gas / 0.58 + 0.35 * carbon + 800 * annuity / 0.7,
        coal / 0.42 + 0.82 * carbon + 1700 * annuity / 0.8,
        wind * annuity / load + 38,
    ]
    return demand * np.array([0.35, 0.82, 0.03])[np.argmin(costs, axis=0)]


@model(
    well=uniform(0.05, 0.15),
    radius=lognormal(2230, 1.0),
    upper=uniform(63070, 115600),
    head=uniform(990, 1110),
    lower=uniform(63.1, 116),
    foot=uniform(700, 820),
    length=uniform(1120, 1680),
    conductivity=uniform(9855, 12045),
    inert={},
)
def borehole(well, radius, upper, head, lower, foot, length, conductivity):
    """The flow between two aquifers: smooth."""
    spread = np.log(radius / well)
    resistance = 1 + 2 * length * upper / (spread * well**2 * conductivity) + upper / lower
    return 2 * np.pi * upper * (head - foot) / (spread * resistance)


@model(
    demand=lognormal(52_000, 0.35),
    price=triangular(19, 24, 31),
    material=uniform(7, 11),
    wage=normal(27, 3),
    shift=uniform(22_000, 34_000),
    scrap=beta(2, 30),
    inert={"exchange": normal(1, 0.1)},
)
def factory_profit(demand, price, material, wage, shift, scrap):
    """Profit after tax, with a whole number of shifts, of which there are at most three."""
    shifts = np.minimum(np.ceil(demand / shift), 3)
    sold = np.minimum(demand, shifts * shift)
    profit = sold * (price - material / (1 - scrap)) - shifts * wage * 6500 - 150_000
    return profit - 0.25 * np.maximum(profit, 0)


@model(
    substrate=log_uniform(0.01, 100),
    affinity=log_uniform(0.1, 10),
    inhibitor=log_uniform(0.01, 10),
    binding=log_uniform(0.1, 10),
    enzyme=lognormal(1, 0.4),
    acidity=uniform(5, 9),
    inert={"stirring": uniform(100, 600)},
)
def enzyme_rate(substrate, affinity, inhibitor, binding, enzyme, acidity):
    """Michaelis and Menten's rate, with a competing inhibitor and an optimal pH."""
    active = 1 / (1 + 10 ** (6 - acidity) + 10 ** (acidity - 8))
    return enzyme * active * substrate / (substrate + affinity * (1 + inhibitor / binding))


@model(
    flow=log_uniform(2e-5, 2e-3),
    diameter=uniform(0.02, 0.06),
    viscosity=lognormal(3e-3, 0.6),
    conductivity=uniform(0.15, 0.6),
    length=uniform(1, 6),
    inert={"ambient": normal(20, 5)},
    noise_sd=lambda y: 0.03 * y,
)
def pipe_heating(flow, diameter, viscosity, conductivity, length):
    """A measured heat transfer coefficient, which jumps where the flow turns turbulent."""
    reynolds, prandtl = 4e3 * flow / (np.pi * diameter * viscosity), 3e3 * viscosity / conductivity
    laminar = 1.86 * (reynolds * prandtl * diameter / length) ** (1 / 3)
    nusselt = np.where(reynolds < 2300, laminar, 0.023 * reynolds**0.8 * prandtl**0.4)
    return nusselt * conductivity / diameter


@model(
    slope=uniform(20, 45),
    friction=normal(33, 3),
    cohesion=lognormal(6, 0.5),
    depth=uniform(1, 4),
    wetness=beta(2, 2),
    weight=normal(19, 1),
    inert={"aspect": uniform(0, 360)},
)
def landslide_volume(slope, friction, cohesion, depth, wetness, weight):
    """The soil that slides: none, unless the factor of safety is below 1."""
    angle, grip = np.radians(slope), np.tan(np.radians(friction))
    held = cohesion + (weight - 9.81 * wetness) * depth * np.cos(angle) ** 2 * grip
    safety = held / (weight * depth * np.sin(angle) * np.cos(angle))
    return np.where(safety < 1, 40 * depth**1.5 * (1.5 - safety), 0.0)


TUNING = by_name(training_cliff, rates_in_series, least_cost, borehole)
HELD_OUT = by_name(factory_profit, enzyme_rate, pipe_heating, landslide_volume)

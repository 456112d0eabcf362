"""Finding each option's columns by their names."""

import numpy as np
import pytest

from gsalab.data.strategies import find_strategies, paired
from gsalab.reading.columns import Column


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("pFail|cChemo|Chemo_Cost|Chemo_Eff|Surg_Cost|Surg_Eff", ["Chemo", "Surg"]),
        (
            "p|Cost (No drug)|Cost (Drug)|Eff (Drug)|Eff (No drug)|Incr Cost|Incr Eff",
            ["No drug", "Drug"],
        ),
        ("p|e1|c1|e2|c2", ["Option 1", "Option 2"]),
        ("c_A|c_B|e_A|e_B|costsOld|costsNew|QALYsOld|QALYsNew", ["Old", "New"]),
        (
            "cost x|qaly x|Total cost A|Total QALYs A|Total cost B|Total QALYs B",
            ["Total A", "Total B"],
        ),
        ("p|inc.costs|inc.effects", ["inc"]),
        ("cost_steel|cost_labour|effect_size|cost|effect", []),
    ],
)
def test_costs_and_effects_are_paired(header, options):
    names = header.split("|")
    columns = find_strategies([Column(name, np.zeros(3)) for name in names])
    costs, effects = ([names[at] for at in part] for part in (columns.cost, columns.effect))
    assert paired(costs, effects) == (options, list(range(len(options))))


def test_net_benefits_are_found_and_parts_of_a_cost_are_not():
    names = ["visits", "nmbA", "nmbB", "Net benefit C", "nmbC"]
    assert find_strategies([Column(name, np.zeros(3)) for name in names]).benefit == [1, 2, 4]
    blocks = ["cost.GP", "QALYs.inf", "c", "e"]
    columns = [Column(f"{b}_{at}", np.zeros(3), block=b) for b in blocks for at in (1, 2)]
    assert vars(find_strategies(columns)) == {"benefit": [], "cost": (4, 5), "effect": (6, 7)}

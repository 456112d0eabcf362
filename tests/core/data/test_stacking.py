"""Joining the earlier runs of a design to the new ones."""

import numpy as np
import pandas as pd
import pytest

import gsalab
from gsalab import InputError
from gsalab.data.stacking import stack
from gsalab.reading.table import load_table
from tests.core.designs.test_growth import MIXED, UNIT


def grown(name, problem=MIXED):
    design = gsalab.sample(problem, name, 20)
    bigger = design.extend(40)
    runs = bigger.to_frame()
    return bigger, runs.assign(flow=np.sin(np.arange(len(runs)))), len(design.X)


def stacked(earlier, new, design):
    texts = (t if isinstance(t, str) else t.to_csv(index=False) for t in (earlier, new))
    table = stack(*(load_table(text.encode()) for text in texts), design)
    return pd.DataFrame({column.name: column.values for column in table.columns})


@pytest.mark.parametrize("name", ["lhs", "saltelli", "morris-trajectory", "morris-winding"])
def test_every_way_of_bringing_them_gives_the_whole_table(name):
    design, runs, old = grown(name)
    blanked = runs.assign(flow=runs["flow"].where(runs.index >= old))
    bare = "\n".join(map(repr, runs["flow"][old:].tolist()))
    for earlier in (runs[:old], runs["flow"][:old], runs[:old].round({"a": 4})):
        for new in (runs[old:], runs[old:].iloc[:, ::-1], runs["flow"][old:], bare, runs, blanked):
            found = stacked(earlier, new, design)
            assert found.to_dict("list") == runs.to_dict("list")


def test_a_run_that_was_made_again_replaces_the_failed_one():
    design, runs, old = grown("saltelli", UNIT)
    failed = runs[:old].assign(flow=runs["flow"].where(runs.index != 3))
    found = stacked(failed, pd.concat([runs[old:], runs[3:4]]), design)
    assert sorted(found["flow"]) == sorted(runs["flow"])


def test_replicates_all_stay():
    design, runs, old = grown("saltelli", UNIT)
    twice = runs.loc[runs.index.repeat(2)]
    assert len(stacked(twice[: 2 * old], twice[2 * old :], design)) == 2 * len(runs)


def test_an_empty_line_among_the_new_outputs_is_a_failed_run():
    design, runs, old = grown("lhs")
    lines = ["flow", *map(repr, runs["flow"][old:].tolist())]
    lines[4] = ""
    found = stacked(runs[:old], "\n".join(lines), design)
    assert np.flatnonzero(found["flow"].isna()).tolist() == [old + 3]


def test_what_does_not_belong_together_is_refused():
    design, runs, old = grown("saltelli")
    other = gsalab.sample(MIXED, "saltelli", 20, seed=1).to_frame().assign(flow=1.5)
    for earlier, new, words in (
        (runs[:old], runs["flow"][:old], "those of the earlier runs again"),
        (runs[:old], runs["flow"][old + 5 :], "95 rows of outputs, where 100 or 200"),
        (runs[:old], runs[old:].rename(columns={"flow": "cost"}), "the same names"),
        (other, runs[old:], "In the earlier runs: .*design"),
    ):
        with pytest.raises(InputError, match=words):
            stacked(earlier, new, design)


def test_an_output_of_another_name_is_refused_and_one_without_a_name_is_said_to_be_joined():
    design, runs, old = grown("lhs", UNIT)
    with pytest.raises(InputError, match="earlier runs are “y”, and those of the new ones “flow”"):
        stacked(runs[:old].rename(columns={"flow": "y"}), runs[old:], design)
    texts = runs[:old].to_csv(index=False), runs.flow[old:].to_csv(index=False, header=False)
    table = stack(*(load_table(text.encode()) for text in texts), design)
    assert "The new “y” continues “flow”" in table.notes[-1]

"""Long names stay apart in every layout of a chart."""

import html
import itertools

import numpy as np
import pytest

from gsalab.report.figures import axis, figure, line, named_axis
from gsalab.report.sizing import fitted, members, shortened, wrapped

WALLS = [f"Wall insulation thickness, {side} (mm)" for side in ("external", "internal")]
SOILS = [
    f"saturated_hydraulic_{quantity}_of_the_{zone}_soil_layer_{layer}_in_the_catchment_mm_per_day"
    for quantity in ("conductivity", "capacity")
    for zone in ("upland", "riparian", "wetland")
    for layer in range(1, 11)
]


def layouts(spec, path):
    """The values of a setting, from the widest layout to the narrowest."""
    wide = spec["layout"]
    for key in path.split("."):
        wide = wide[key]
    return [wide, *(changes[path] for changes in spec["layout"]["meta"]["narrower"])]


def test_a_name_keeps_the_words_that_tell_it_from_the_others():
    for name, short in zip(SOILS, shortened(SOILS, 30), strict=True):
        words = name.split("_")
        assert len(short) <= 30
        assert all(words[at] in short for at in (2, 5, 8))


def test_a_name_differs_also_from_those_that_are_not_shown():
    assert "external" in shortened(WALLS[:1], 18, among=WALLS)[0]


def test_any_set_of_names_stays_distinct():
    random = np.random.default_rng(0)
    pieces = ["a" * 40, "a" * 41, "soil", "Soil", " ", "_", "1", "12", "…", "土壤" * 9, "(mm)"]
    for most in range(4, 64):
        names = list({"".join(random.choice(pieces, random.integers(1, 7))) for _ in range(12)})
        assert len(set(shortened(names, most))) == len(names)
        names = [name for name in dict.fromkeys(" ".join(name.split()) for name in names) if name]
        assert len(set(map(tuple, fitted(names, most, 2)))) == len(names)


@pytest.mark.parametrize("text", [WALLS[0], SOILS[0], "x" * 50])
def test_wrapping_loses_nothing(text):
    lines = wrapped(text, 19)
    assert max(map(len, lines)) <= 19
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_an_interaction_splits_at_the_colon_between_its_inputs():
    assert members("a:b:c", ["a", "b:c", "b"]) == ["a", "b:c"]


def test_a_pair_never_reads_like_an_input():
    pairs = [list(pair) for pair in itertools.combinations([*WALLS, *SOILS[:2]], 2)]
    spec = figure([], rows=[*WALLS, *SOILS[:2], *pairs], among=SOILS)
    for texts in layouts(spec, "yaxis.ticktext"):
        assert len(set(texts)) == 10
        assert ["×" in text for text in texts] == [False] * 4 + [True] * 6


def test_titles_and_columns_are_wrapped_whole_and_stay_text():
    title = "Annual <b>heating</b> demand of the whole building (kWh/m²)"
    spec = figure([], 260, xaxis=named_axis(WALLS), yaxis=axis(title))
    for text in layouts(spec, "yaxis.title.text"):
        assert "<b>" not in text
        assert html.unescape(text.replace("<br>", " ")) == title
    for texts in layouts(spec, "xaxis.ticktext"):
        assert [text.replace("<br>", " ") for text in texts] == WALLS


def test_a_long_legend_adds_its_rows_to_the_height():
    short, long = (
        figure([line([0], [0], name, "black") for name in names]) for names in ("abc", SOILS[:8])
    )
    assert short["layout"]["height"] == 340
    assert layouts(long, "height")[-1] >= 340 + 7 * 19
    assert [spec["layout"]["meta"]["paper"]["columns"] for spec in (short, long)] == [1, 2]

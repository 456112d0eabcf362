"""The questions that a user may bring, and where each is answered."""

from dataclasses import dataclass
from typing import Literal

GoalName = Literal[
    "rank",
    "fix",
    "distribution",
    "predict",
    "what-if",
    "limit",
    "spec",
    "rare",
    "decide",
    "calibrate",
]


@dataclass(frozen=True)
class Goal:
    """`guide` and `example` name a page and a built-in example. `then` says where to ask, once the
    runs are uploaded. `aim` heads the advice, where that is more than the name of a method.
    """

    question: str
    guide: str
    example: str
    aim: str = ""
    then: str = ""


GOALS: dict[str, dict[GoalName, Goal]] = {
    "What matters": {
        "rank": Goal("Which inputs drive the output?", "goals", "borehole"),
        "fix": Goal(
            "Which inputs hardly matter, so that one value will do?", "goals", "g-function"
        ),
        "distribution": Goal(
            "Which inputs shift the whole distribution, tails included?", "moment-free", "borehole"
        ),
    },
    "What would happen": {
        "predict": Goal(
            "What would the model give at other inputs?",
            "predicting",
            "borehole",
            "Fit a model to",
            "Open “Explore” on the result.",
        ),
        "what-if": Goal(
            "What if an input were better known, or different?",
            "predicting",
            "borehole",
            "Fit a model to",
            "Open “What if” on the result, and give the new distributions.",
        ),
    },
    "What could go wrong": {
        "limit": Goal(
            "What drives the output past a limit, or makes the model fail?",
            "limits",
            "beam",
            then="Give the limit under “Question” on the preview, or under “Limits” on the result.",
        ),
        "spec": Goal(
            "How many meet a specification, and which tolerances matter?",
            "specifications",
            "filter",
            "Test the specification on",
            "Open “Specification” on the result, and list the conditions.",
        ),
        "rare": Goal(
            "How small is a chance that is too small to count?",
            "small-chances",
            "beam",
            "Estimate it from a model fitted to",
            "Upload the problem file with the runs, and give the limit under “Question”.",
        ),
    },
    "What to do": {
        "decide": Goal(
            "Which option is best, and what is worth knowing first?",
            "decide",
            "treatment",
            "Find the value of information from",
            "Record each option's net benefit, or its cost and effect. The preview then offers "
            "this.",
        ),
        "calibrate": Goal(
            "Which inputs fit my observations?",
            "calibrate",
            "catchment",
            "Match the observations to",
            "Upload the observations with the runs, or paste them after the preview.",
        ),
    },
}
BY_NAME = {name: goal for goals in GOALS.values() for name, goal in goals.items()}

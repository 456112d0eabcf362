"""The sizes past which a table or a design is refused or a chart is thinned, and the cores."""

import os

from gsalab.base.errors import InputError

MAX_BYTES = 1024 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_ROWS = 10_000_000
MAX_COLUMNS = 20_000
MAX_INPUTS = 2_000
MAX_WORKBOOK_CELLS = 25_000_000
MAX_DESIGN_RUNS = 5_000_000
MAX_DESIGN_VALUES = 25_000_000
MAX_MODEL_BYTES = 200 * 2**20
MAX_PREDICTIONS = 100_000_000
MAX_WHAT_IF_BYTES = 2**20
MIN_RUNS = 20
PLOTTED_RUNS = 1000


def check_limit(number: int, limit: int, unit: str, subject: str = "The table") -> None:
    if number > limit:
        raise InputError(
            f"{subject} has {number:,} {unit}; the limit is {limit:,}. Use fewer {unit}."
        )


def usable_cores() -> int:
    """A batch system or a container may allow this process fewer cores than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

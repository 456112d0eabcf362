"""The files that an analysis is given, beside its request. The command reads this for its help."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from gsalab.base.limits import check_limit

# The roles that a file can play. A role is the file's flag, its field in the API, and its name in
# the data folder.
FILE_ROLES = {
    "file": "The table of runs: delimited text or a workbook; - is standard input.",
    "outputs_file": "Outputs kept in a file of their own; may be repeated.",
    "problem": "The inputs' distributions and groups.",
    "design": "The design.json of these runs.",
    "earlier": "The runs made before the design was extended.",
    "observed": "Observations: the columns output (or time), value and sd.",
}
Files = Mapping[str, Path]
T = TypeVar("T")

# Further files of outputs have the roles outputs_file_2, outputs_file_3, ... Their names say what
# they hold, so the data folder keeps those in this file beside them.
OUTPUTS, OUTPUT_NAMES, MOST_OUTPUT_FILES = "outputs_file", "names.json", 20


def flag_of(role: str) -> str:
    return OUTPUTS if role.startswith(OUTPUTS) else role


def output_roles(files: Mapping[str, object]) -> list[str]:
    """In the order in which they were given."""
    return sorted((role for role in files if flag_of(role) == OUTPUTS), key=lambda r: (len(r), r))


def with_outputs(files: Mapping[str, T], *outputs: T) -> dict[str, T]:
    """With these further files of outputs."""
    before = len(output_roles(files))
    check_limit(before + len(outputs), MOST_OUTPUT_FILES, "files of outputs", "The request")
    numbered = enumerate(outputs, before + 1)
    return {**files, **{OUTPUTS + f"_{n}" * (n > 1): file for n, file in numbered}}

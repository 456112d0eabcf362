"""The files that an analysis is given, beside its request. The command reads this for its help."""

from collections.abc import Mapping
from pathlib import Path

# The roles that a file can play. A role is the file's flag, its field in the API, and its name in
# the data folder.
FILE_ROLES = {
    "file": "The table of runs: delimited text or a workbook; - is standard input.",
    "outputs_file": "Outputs kept in a file of their own.",
    "problem": "The inputs' distributions and groups.",
    "design": "The design.json of these runs.",
    "earlier": "The runs made before the design was extended.",
}
Files = Mapping[str, Path]

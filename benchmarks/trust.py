"""How often "Yes" is wrong, and how often it is withheld from a sound table.

    python -m benchmarks.trust spoiled [ROUNDS [FIRST]]
    python -m benchmarks.trust sound FILE

`sound` writes each table's level to FILE, or compares with FILE if it exists. To compare with an
earlier release, run it first with that release on PYTHONPATH.
"""

import json
import sys
import zlib
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.report import hardware, heading, row
from tests import spoiled

LEVELS = ("Yes", "With care", "No", "Refused")


def _generator(*words: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(words).encode()))


def of_spoiled(rounds: int = 1, first: int = 0) -> None:
    for title, faults in ("Held out", spoiled.HELD_OUT), ("Developed on", spoiled.DEVELOPED_ON):
        heading(title, *LEVELS, "Wrong Yes")
        wrong = []
        for fault in faults:
            levels, before = Counter[str](), len(wrong)
            for subject, at in product(spoiled.SUBJECTS, range(first, first + rounds)):
                judged = spoiled.judge(fault(subject, _generator(fault.__name__, subject.name, at)))
                levels[judged.level] += 1
                wrong += [(fault.__name__, subject.name, at, *judged.errors)] * judged.wrong_yes
            row([fault.__name__, *(levels[level] for level in LEVELS), len(wrong) - before])
        tables = len(faults) * len(spoiled.SUBJECTS) * rounds
        print(f"\n{len(wrong)} wrong of {tables}", *wrong, sep="\n")


def of_sound(file: Path) -> None:
    levels, wrong = {}, 0
    for design, subject in product(spoiled.DESIGNS, spoiled.SUBJECTS):
        for at in range(1 if design in spoiled.SAMPLES else 3):
            table = spoiled.sound(subject, design, _generator(design, subject.name, at))
            judged = spoiled.judge(table)
            levels[f"{design}, {subject.name}, {at}"] = judged.level
            wrong += judged.wrong_yes
    print(f"{Counter(levels.values())}; {wrong} wrong Yes")
    if not file.exists():
        file.write_text(json.dumps(levels))
        return
    before = [name for name, level in json.loads(file.read_text()).items() if level == "Yes"]
    lost = [name for name in before if levels[name] != "Yes"]
    print(f"{len(before) - len(lost)} of {len(before)} keep their Yes. Not:", *lost, sep="\n")


if __name__ == "__main__":
    print(hardware())
    if sys.argv[1] == "sound":
        of_sound(Path(sys.argv[2]))
    else:
        of_spoiled(*map(int, sys.argv[2:]))

"""Small laboratory files, written from a known law: Herschel-Bulkley with 10 Pa, K = 2, n = 0.5."""

import numpy as np
import pytest

from ductfem.readers.laboratory.reading import checked_choices, list_entries
from ductfem.tables.table import read_table

RATES = np.geomspace(0.1, 1000, 9)
UP, DOWN = RATES.tolist(), RATES[::-1].tolist()
PAIR = "Shear rate (1/s),Stress (Pa)"


def law(rate):
    return 10 + 2 * np.sqrt(rate)


def lines(pattern, rates=UP, scale=1.0, start=1, **columns):
    """A line for each rate r, with its number k, its stress t, its viscosity v and `columns`."""
    text = ""
    for k, r in enumerate(map(float, rates)):
        t = float(scale * law(r))
        own = {name: values[k] for name, values in columns.items()}
        text += (
            pattern.format(k=k + start, r=r, t=t, v=t / r if r else 0, mv=1e3 * t / (r or 1), **own)
            + "\n"
        )
    return text


def table(header, *columns):
    rows = zip(*np.broadcast_arrays(*columns), strict=True)
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def alternating(*texts):
    return "".join("\n".join(row) + "\n" for row in zip(*map(str.splitlines, texts), strict=True))


def write(folder, text):
    (folder / "lab.csv").write_text(text, "utf-8")
    return folder / "lab.csv"


def listing(path, cox_merz=False):
    """The name, the kind and the number of points of each test."""
    entries = list_entries(read_table(path), checked_choices(None, None, cox_merz, None))
    return [(entry.test.name, entry.test.kind, entry.points) for entry in entries]


def scales(tests):
    """How many times the law's stress each test has, which must be the same at all its points."""
    ratios = [test.stress / law(test.shear_rate) for test in tests]
    for ratio in ratios:
        assert ratio == pytest.approx(ratio[0])
    return {test.name: round(float(ratio[0]), 6) for test, ratio in zip(tests, ratios, strict=True)}

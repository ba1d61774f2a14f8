"""Seeded samples of mangled specs give a result or a one-line error."""

import random

import pytest

import ductfem as df
from ductfem.basics import specs
from ductfem.cli import main
from ductfem.shapes.registry import parse as parse_shape

PIECES = [
    "",
    ":",
    ",",
    "=",
    " ",
    "\n",
    "-",
    "0",
    "e9",
    "nan",
    "inf",
    "1_0",
    "٣",
    "²",
    "mm",
    "*",
    "[",
]


def mangled(texts, count):
    rng = random.Random(0)
    for _ in range(count):
        text = rng.choice(texts)
        k = rng.randrange(len(text) + 1)
        yield text[:k] + rng.choice(PIECES) + text[k + rng.randrange(3) :]


@pytest.mark.parametrize(
    ("parse", "texts"),
    [
        (specs.split, ["name:a=1,b-c=two"]),
        (df.fluids.parse, ["power-law:consistency=9,n=0.4", "bingham:yield_stress=5,viscosity=1"]),
        (parse_shape, ["sector:angle=60,radius=2,fill=1", "rod_array:pitch_ratio=1.2"]),
    ],
)
def test_mangled_specs(parse, texts):
    refused = 0
    for text in mangled(texts, 400):
        try:
            parse(text)
        except df.InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert 40 < refused < 400


def test_mangled_boundaries(capsys):
    for text in mangled(["top=wall:velocity=1,slip_coefficient=2", "left,r*=free"], 40):
        status = main(["show", "rectangle:width=2,height=1", f"--boundary={text}", "--json"])
        assert len(capsys.readouterr().err.splitlines()) == bool(status)


def test_join_is_read_back_by_split():
    rng = random.Random(0)
    for _ in range(200):
        value = rng.uniform(-1, 1) * 10.0 ** rng.randint(-300, 300)
        name, texts = specs.split(specs.join("any-name", {"key": value}))
        assert (name, specs.number("key", texts["key"])) == ("any-name", value)

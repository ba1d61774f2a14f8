"""A damaged table gives its tests, or a one-line InputError."""

import io
import random
import warnings
import zipfile
from contextlib import contextmanager
from pathlib import Path

import ductfem as df
from ductfem.tables.table import read_table

ROOT = Path(__file__).parents[3]
PATHS = [*(ROOT / "tests" / "data" / "tables").iterdir(), *(ROOT / "examples").glob("*.csv")]
SAMPLES = [path.read_bytes() for path in sorted(PATHS)]
PIECES = [*',;\t |"\n\n#%-0[(', "", "1e308", "1e-320", "-1", "nan", "#REF!", "Total", "Sample"]
PIECES += ["Temp (°C)", "G'", "Frequency (Hz)", "Stress", "RPM", "unit:", "[step]", "R600", "γ"]


def mutated(data, choose, binary=False):
    for _ in range(choose.randint(1, 4)):
        at, lines = choose.randrange(len(data) + 1), data.splitlines(keepends=True)
        piece = choose.choice(PIECES).encode()
        if binary:
            data = data[:at] + choose.randbytes(1) + data[at + 1 :]
        elif (way := choose.randrange(5)) == 0:
            data = data[:at] + piece + data[at + choose.randrange(8) :]
        elif way == 1:
            data = data.replace(
                choose.choice([*data.replace(b"\n", b",").split(b",")]) or b"1", piece
            )
        elif way == 2:
            data = b"".join(line for line in lines if choose.random() < 0.6)
        elif way == 3:
            data = b"".join(
                line.rstrip() + b"," + choose.choice([piece, b"1", b"2"]) + b"\n" for line in lines
            )
        else:
            data = data[:at] + choose.choice(SAMPLES).partition(b"\0")[0][choose.randrange(60) :]
    return data


def damaged(choose):
    data = choose.choice(SAMPLES)
    if not data.startswith(b"PK") or choose.random() < 0.2:
        return mutated(data, choose, binary=b"\0" in data)
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(out := io.BytesIO(), "w") as copy,
    ):
        for name in source.namelist():
            member = source.read(name)
            for _ in range(3 * ("sheet1" in name)):
                at = choose.choice([k for k, byte in enumerate(member) if chr(byte).isdigit()])
                member = member[:at] + choose.choice([b"0", b"99", b"", b"7"]) + member[at + 1 :]
            copy.writestr(name, member)
    return out.getvalue()


@contextmanager
def only_clear_errors():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", df.DuctfemWarning)
        try:
            yield
        except df.InputError as error:
            assert "\n" not in str(error) and ";" in str(error)


def check_damaged_file(seed, path):
    choose = random.Random(seed)
    path.write_bytes(damaged(choose))
    with only_clear_errors():
        read_table(path).records()
    options = choose.choice(
        [{}, {}, {"cox_merz": True}, {"spindle_factor": 1}, {"columns": {"test": 1}}]
    )
    with only_clear_errors():
        for test in df.read_measurements(path, **options):
            assert test.shear_rate is None or len(test.shear_rate) == len(test.stress) > 0


def test_damaged_files(tmp_path):
    for seed in range(150):
        check_damaged_file(seed, tmp_path / "lab.csv")

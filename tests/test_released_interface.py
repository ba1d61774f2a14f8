"""A program written against a release keeps working, and a file that one stored still opens."""

import re
import shutil
from pathlib import Path

import interface
import pytest
from command_line import run

DATA = Path(__file__).parent / "data"
MESHES = Path(__file__).parents[1] / "meshes"
RELEASED = set((DATA / "released_interface.txt").read_text(encoding="utf-8").splitlines())


def breaks(released, current):
    """What has gone, and what a released call would now lack."""
    optional = {line.partition("=")[0] for line in current if line.startswith("argument ")}
    gone = released - current - optional
    gone = {line for line in gone if not line.startswith("required ")}
    known = {line.split()[1] for line in released if line.startswith(("name ", "flag ", "attr"))}
    demands = {
        line
        for line in current - released
        if re.fullmatch(r"argument \S+ [^=*]+|required .*", line) and line.split()[1] in known
    }
    return sorted(gone | demands)


def test_every_released_name_argument_flag_key_and_column_is_still_there():
    assert breaks(RELEASED, interface.describe()) == []


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ({"argument f 0:x", "argument f y=1", "argument f z=2"}, False),
        ({"argument f 0:x=0", "argument f y=1"}, False),
        ({"argument f 0:x"}, True),
        ({"argument f 1:x", "argument f y=1"}, True),
        ({"argument f 0:x", "argument f y=2"}, True),
        ({"argument f 0:x", "argument f y=1", "argument f z"}, True),
    ],
)
def test_the_check_tells_an_addition_from_a_break(now, broken):
    released = {"name f", "argument f 0:x", "argument f y=1"}
    assert bool(breaks(released, {"name f", *now})) == broken


@pytest.mark.parametrize(
    "section", ["die.dxf", "egg_sewer.svg", "finned_channel.csv", "eccentric_annulus.msh --unit m"]
)
def test_a_released_sweep_of_a_section_file_and_a_fluid_file_is_resumed(tmp_path, section):
    name, _, options = section.partition(" ")
    stored = DATA / f"sweep_v1_{Path(name).stem}.csv"
    path = Path(shutil.copy(stored, tmp_path))
    status, _, err = run(
        f"sweep '{MESHES / name}' {options} --fluid '{DATA / 'fluid_v1.json'}' "
        f"--vary flow_rate=1e-4,2e-4 --rtol 1e-2 --workers 1 --output '{path}'"
    )
    assert status == 0, err
    assert "2 of them from an earlier run" in err
    assert path.read_bytes() == stored.read_bytes()

import subprocess
import sys
from pathlib import Path

import pytest

MESH = Path(__file__).parents[2] / "meshes" / "eccentric_annulus.msh"
# A limit on the size of files fails a write just as a full disk does.
SCRIPT = """
import resource, sys
import ductfem as df

sys.dont_write_bytecode = True
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
try:
    print(df.read_section(sys.argv[1]).area)
except df.DuctfemError as error:
    print(error)
"""


def with_a_full_disk(path):
    pytest.importorskip("resource")
    command = [sys.executable, "-c", SCRIPT, path]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_a_full_temporary_folder_is_named_and_the_mesh_is_not_blamed():
    message = with_a_full_disk(MESH)
    assert "temporary folder" in message
    assert "damaged" not in message


def test_a_mesh_that_needs_no_copy_is_read_with_a_full_temporary_folder(tmp_path):
    (path := tmp_path / "square.off").write_text(
        "OFF\n4 2 0\n0 0 0\n2 0 0\n2 2 0\n0 2 0\n3 0 1 2\n3 0 2 3\n"
    )
    assert float(with_a_full_disk(path)) == 4

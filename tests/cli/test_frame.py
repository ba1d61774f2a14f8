import re
import subprocess
import sys

import pytest
from command_line import run

from ductfem.cli.dispatch import COMMANDS


def modules_loaded_by(command):
    code = "import sys; from ductfem.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, *command.split()], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_is_listed_and_has_an_example(command):
    assert re.search(rf"^  {command} ", run("--help").out, re.MULTILINE)
    status, out, _ = run(f"{command} --help")
    assert status == 0
    assert f"ductfem {command}" in out.partition("examples:")[2]
    assert "--json" in out or command == "sweep"


@pytest.mark.parametrize("command", ["--help", "solve --help"])
def test_help_loads_no_numpy(command):
    assert "numpy" not in modules_loaded_by(command)


def test_params_loads_nothing_heavy_that_it_does_not_use():
    loaded = modules_loaded_by("params rectangle:width=2,height=1")
    assert "numpy" in loaded
    heavy = {"shapely", "matplotlib", "meshio", "ezdxf", "scipy.optimize", "scipy.integrate"}
    assert not loaded & (heavy | {"scipy.interpolate", "scipy.special"})


def test_the_exit_status_reaches_the_shell():
    done = subprocess.run([sys.executable, "-m", "ductfem", "solv"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "ductfem: error: unknown command 'solv'; did you mean 'solve'?\n"


def test_a_terminal_without_unicode_still_gets_the_listing(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = subprocess.run([sys.executable, "-m", "ductfem", "fluids"], capture_output=True)
    assert done.returncode == 0
    assert b"herschel-bulkley" in done.stdout


def test_an_unmet_tolerance_prints_no_number_and_has_its_own_status():
    status, out, err = run("params l_shape --rtol 1e-9 --max-unknowns 300")
    assert (status, out) == (3, "")
    assert err.count("\n") == 1
    assert "unknowns" in err


def test_ctrl_c_ends_with_one_line(monkeypatch):
    def interrupt(args):
        raise KeyboardInterrupt

    monkeypatch.setattr("ductfem.cli.shapes.run", interrupt)
    assert run("shapes") == (130, "", "ductfem: error: interrupted\n")


def test_a_warning_about_an_options_unit_is_a_plain_line():
    status, _, err = run(
        "solve circle:radius=1mm --fluid newtonian:viscosity=1 --flow-rate 1ML/MIN"
    )
    assert status == 0
    assert err.startswith("ductfem: warning: ")
    assert err.count("\n") == 1

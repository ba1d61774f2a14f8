"""A solve leaves the caller's process as it found it."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

SIGNALS = """
import os, signal
import ductfem as df

signal.signal(signal.SIGTERM, lambda *_: print("handled"))
df.geometric_parameters(df.shapes.circle(1))
os.kill(os.getpid(), signal.SIGTERM)
reader, writer = os.pipe()
os.close(reader)
try:
    os.write(writer, b"x")
except BrokenPipeError:
    print("broken")
"""


def test_the_first_solve_of_a_process_leaves_its_signal_handlers_alone():
    done = subprocess.run([sys.executable, "-c", SIGNALS], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (0, ["handled", "broken"])


STATE = """
import json, locale, os, resource, subprocess
import ductfem as df

def state():
    return {
        "locale": locale.setlocale(locale.LC_ALL),
        "encoding": locale.getencoding(),
        "stack": resource.getrlimit(resource.RLIMIT_STACK),
        "environ": dict(os.environ),
        "child": sorted(subprocess.check_output(["/usr/bin/env"], text=True).splitlines()),
    }

locale.setlocale(locale.LC_ALL, "C")
resource.setrlimit(resource.RLIMIT_STACK, (2**22, resource.getrlimit(resource.RLIMIT_STACK)[1]))
os.environ.pop("KMP_DUPLICATE_LIB_OK", None)
{python_path}
before = state()
for _ in range(2):
    df.geometric_parameters(df.shapes.circle(1))
df.sweep(df.shapes.circle(1), workers=1)
print(json.dumps([before, state()]))
"""


@pytest.mark.parametrize(
    "python_path", ["os.environ.pop('PYTHONPATH', None)", "os.putenv('PYTHONPATH', 'mine')"]
)
def test_the_locale_the_environment_and_the_stack_limit_stay(python_path):
    script = STATE.replace("{python_path}", python_path)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    before, after = json.loads(done.stdout)
    assert after == before

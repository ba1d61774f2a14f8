import os
import subprocess
import sys

import pytest

SCRIPT = """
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


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_the_first_solve_of_a_process_leaves_its_signal_handlers_alone():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (0, ["handled", "broken"])

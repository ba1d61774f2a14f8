import io
import os
import subprocess
import sys

from ductfem.cli.streams import readable

LABEL = "Δp λ θάλαμος"


def test_a_pipe_in_a_western_code_page_gets_utf_8():
    words = ["sweep", "circle:radius=1", "--vary", f"label={LABEL}", "--workers", "1"]
    done = subprocess.run(
        [sys.executable, "-m", "ductfem", *words],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    )
    assert done.stdout.decode("utf-8").splitlines()[1].split(",")[1] == LABEL


class Terminal(io.BytesIO):
    def isatty(self):
        return True


def test_a_terminal_in_a_western_code_page_gets_the_names_of_greek_letters():
    stream = io.TextIOWrapper(Terminal(), "cp1252")
    with readable(stream):
        stream.write("Δp λ é 管")
    assert stream.buffer.getvalue().decode("cp1252") == "<Delta>p <lambda> é \\u7ba1"
    assert (stream.encoding, stream.errors) == ("cp1252", "strict")

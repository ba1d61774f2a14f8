"""Run the python and sh blocks of the README and the docs, with this interpreter's ductfem.

Each page runs in order in a scratch folder that holds copies of meshes/ and examples/. The python
blocks of a page share their variables. Name pages as arguments to run only those.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def script_of(page: Path) -> tuple[str, int]:
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    steps = [
        code
        if language == "python"
        else f"__import__('subprocess').run(['bash', '-ec', {code!r}], check=True)"
        for language, code in blocks
    ]
    return "\n".join(steps), len(blocks)


def passes(page: Path) -> bool:
    script, count = script_of(page)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("meshes", "examples"):
            shutil.copytree(ROOT / folder, Path(scratch, folder))
        done = subprocess.run(
            [sys.executable, "-c", script],
            cwd=scratch,
            env={**os.environ, "PATH": path, "MPLBACKEND": "Agg"},
            capture_output=True,
            text=True,
        )
    print(f"{page.name}: {count} examples {'FAILED' if done.returncode else 'ran'}", flush=True)
    if done.returncode:
        print(done.stdout[-2000:], done.stderr[-4000:])
    return not done.returncode


if __name__ == "__main__":
    pages = [Path(name) for name in sys.argv[1:]]
    results = [
        passes(page) for page in pages or [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    ]
    sys.exit(not all(results))

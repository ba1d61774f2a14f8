"""Print a pip constraint for each dependency, at the lowest version that pyproject.toml allows."""

import tomllib
from pathlib import Path

text = (Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8")
project = tomllib.loads(text)["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["dask"]:
    name, bound = requirement.split(">=", 1)
    print(f"{name}=={bound}")

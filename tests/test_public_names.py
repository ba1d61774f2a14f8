import ast
import re
from importlib import import_module
from pathlib import Path

import ductfem as df

REFERENCE = (Path(__file__).parent.parent / "docs" / "reference.md").read_text(encoding="utf-8")


def test_the_reference_lists_exactly_the_public_names():
    public = set(df.__all__)
    for name in df.__all__:
        public |= set(getattr(getattr(df, name), "__all__", ()))
    assert set(re.findall(r"`(\w+)`", REFERENCE)) - {"ductfem"} == public


def test_type_checkers_are_told_of_the_very_objects_that_load_lazily():
    tree = ast.parse(Path(df.__file__).read_text(encoding="utf-8"))
    (declarations,) = (node.body for node in tree.body if isinstance(node, ast.If))
    declared = {
        alias.name: getattr(import_module(line.module), alias.name)
        for line in declarations
        for alias in line.names
    }
    assert declared == {name: getattr(df, name) for name in df.__all__}

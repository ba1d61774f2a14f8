import re
from pathlib import Path

import ductfem as df

REFERENCE = (Path(__file__).parent.parent / "docs" / "reference.md").read_text(encoding="utf-8")


def test_the_reference_lists_exactly_the_public_names():
    public = set(df.__all__)
    for name in df.__all__:
        public |= set(getattr(getattr(df, name), "__all__", ()))
    assert set(re.findall(r"`(\w+)`", REFERENCE)) - {"ductfem"} == public

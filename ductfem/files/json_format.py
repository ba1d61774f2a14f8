"""The envelope of every JSON result: its kind, its format version, and strict JSON numbers."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

from ductfem.basics.version import VERSION

FORMAT_VERSION = 1


def dumps(kind: str, fields: Mapping[str, Any]) -> str:
    """JSON text. Arrays become lists; NaN and infinities, which JSON lacks, become null."""
    head = {"format": f"ductfem-{kind}", "version": FORMAT_VERSION, "ductfem": VERSION}
    return json.dumps(_plain({**head, **fields}), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

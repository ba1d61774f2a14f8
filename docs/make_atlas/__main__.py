"""Regenerate docs/atlas.md and its figures: `python docs/make_atlas`."""

from pathlib import Path

from figures import error_map, headline
from measure import measure
from page import page

DOCS = Path(__file__).parents[1]

entries = measure()
headline(entries, DOCS / "figures/atlas.png")
error_map(
    entries,
    "flow_error",
    "Kozicki's error in flow rate at a given pressure gradient (%)",
    DOCS / "figures/atlas_flow.png",
)
error_map(
    entries,
    "gradient_error",
    "Kozicki's error in pressure gradient at a given flow rate (%)",
    DOCS / "figures/atlas_gradient.png",
)
(DOCS / "atlas.md").write_text(page(entries), encoding="utf-8")

"""Regenerate docs/atlas.md and its figures: `python docs/make_atlas`."""

from pathlib import Path

from figures import error_map, headline
from measure import Entry, measure
from page import page

DOCS = Path(__file__).parents[1]

entries = measure()
headline(entries, DOCS / "figures/atlas.png")
error_map(
    entries,
    Entry.flow_error,
    "Error in flow rate at a given pressure gradient (%)",
    DOCS / "figures/atlas_flow.png",
)
error_map(
    entries,
    Entry.gradient_error,
    "Error in pressure gradient at a given flow rate (%)",
    DOCS / "figures/atlas_gradient.png",
)
(DOCS / "atlas.md").write_text(page(entries), encoding="utf-8")

"""Whole ducts by the lubrication approximation: tapers, pieces in series, and networks."""

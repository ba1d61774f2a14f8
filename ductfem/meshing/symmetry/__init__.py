"""Mirror symmetry: find it, cut out one wedge to solve on, and unfold the result."""

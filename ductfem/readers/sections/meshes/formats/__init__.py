"""Each mesh format as `Cells`: through meshio, unless it would drop part of the file."""

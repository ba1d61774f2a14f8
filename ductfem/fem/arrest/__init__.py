"""A second solver, for the least gradient that moves a yield-stress fluid."""

"""The gradient that each flow rate takes in one cross section, as a table."""

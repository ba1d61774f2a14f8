"""What every layer uses: checks of input, digits, specs and one-dimensional numerics."""

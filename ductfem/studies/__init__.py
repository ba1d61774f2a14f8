"""Studies built from many solves: convergence, sweeps, flow curves, fits and verification."""

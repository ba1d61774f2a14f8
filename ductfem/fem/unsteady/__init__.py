"""Flows that change in time: steps, cycles, and their refinement."""

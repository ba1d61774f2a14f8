"""The velocity, the stress in equilibrium and the temperature, each on one mesh."""

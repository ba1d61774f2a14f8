"""Users' files as sections, measurements and fluids."""

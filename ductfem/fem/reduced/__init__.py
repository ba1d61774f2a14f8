"""A few solved fields of one section, combined to answer for other fluids."""

"""Physical constants, in SI units."""

STANDARD_GRAVITY = 9.80665

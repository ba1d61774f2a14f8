"""Constants that several layers share."""

STANDARD_GRAVITY = 9.80665  # m/s²
# Okabe and Ito's palette, which stays distinct with colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")

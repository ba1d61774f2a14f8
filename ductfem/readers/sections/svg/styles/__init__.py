"""How each element is styled and painted."""

"""`solve` and its result: between a user's section and fluid, and the finite elements."""

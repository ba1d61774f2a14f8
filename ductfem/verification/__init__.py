"""The published tables and exact solutions, recomputed for `ductfem verify`."""

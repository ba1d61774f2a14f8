"""Many cases, on many processes, to one table."""

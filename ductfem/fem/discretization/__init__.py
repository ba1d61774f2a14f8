"""Elements, spaces, assembly and factorization: a problem on one mesh."""

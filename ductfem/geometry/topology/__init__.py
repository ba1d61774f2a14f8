"""How curves meet: their contacts, the faces that they bound, and which lies in which."""

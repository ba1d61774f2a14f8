"""A solved flow's velocity and stress at points, on its walls and in its plugs."""

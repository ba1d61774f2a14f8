"""From one mesh to the next, until the tolerance is met."""

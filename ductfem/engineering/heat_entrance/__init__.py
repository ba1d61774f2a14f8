"""The thermal entrance: what follows a step in the temperature of the walls."""

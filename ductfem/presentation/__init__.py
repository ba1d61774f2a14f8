"""Results as text for people and as mappings for JSON. Nothing here writes a file."""

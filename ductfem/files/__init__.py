"""Bytes and text in, and whole files out. Nothing here knows of flow."""

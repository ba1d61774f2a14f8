"""Cross sections: exact curves, named boundaries and their conditions."""

"""Many flows along one section, from the fields of a few."""

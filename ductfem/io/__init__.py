"""The edges of the package: units, and the readers and writers of files."""

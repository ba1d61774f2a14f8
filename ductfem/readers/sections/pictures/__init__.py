"""Pictures of a section, such as micrographs and CT slices."""

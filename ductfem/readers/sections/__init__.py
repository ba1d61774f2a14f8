"""One reader for each kind of file or object that holds a section.

Each returns an `Outline` in the source's own numbers; `reading` applies the unit.
"""

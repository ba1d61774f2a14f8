"""What follows from a flow field, or from a and b."""

from ductfem.engineering.beds import packed_bed

__all__ = ["packed_bed"]

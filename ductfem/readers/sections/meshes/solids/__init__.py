"""The cross section of a solid. The choice of plane and of body also serves CAD files."""

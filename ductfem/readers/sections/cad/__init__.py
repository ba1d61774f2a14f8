"""STEP, IGES, BREP and gmsh scripts, through gmsh."""

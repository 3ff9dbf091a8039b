"""Light that reaches a point directly: from lamps, the sky and glowing meshes."""

"""The meshes and instances of a scene as tables, and the points on them."""

"""Turns Blender data into the plain description in `scene`."""

"""Lamps, glowing meshes and the sky, and how they are sampled."""

"""Finds, checks, loads and saves presets. Needs no Blender."""

"""Visibility, sampling, shading and film. Needs no bpy."""

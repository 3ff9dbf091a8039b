"""Translates Blender's shader nodes into the operations of `render.nodes`."""

"""Measurements that need the renderer: comparisons and the probe. Nothing here imports bpy."""

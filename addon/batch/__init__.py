"""Plans many renders and hands them to Blender processes, here or on a cluster. Nothing here imports bpy."""

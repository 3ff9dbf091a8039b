"""The Blender side: everything that imports bpy."""

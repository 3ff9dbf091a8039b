"""The final render: F12, animations, `blender -b` and previews."""

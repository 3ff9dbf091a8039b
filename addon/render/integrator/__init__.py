"""Follows light paths from the camera, a tile at a time."""

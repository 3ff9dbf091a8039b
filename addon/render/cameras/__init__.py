"""Rays from the camera."""

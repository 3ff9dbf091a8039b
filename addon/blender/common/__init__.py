"""Helpers that know nothing of Tristim's settings. Any other package of `blender` may import them."""

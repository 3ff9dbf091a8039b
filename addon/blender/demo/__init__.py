"""The scene of `tristim demo`."""

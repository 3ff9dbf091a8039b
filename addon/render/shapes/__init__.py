"""Exact shapes: one file for each, their Boolean combinations, and the formulas that serve all of them."""

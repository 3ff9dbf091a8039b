"""Plots, diagrams and contact sheets, drawn with numpy alone.

A picture here is a (height, width, 4) float32 array from 0 to 1: sRGB-encoded, straight alpha, top row first.
Blender's images and icons start with the bottom row, so they take `picture[::-1]`.
"""

"""The colours that all figures share, sRGB-encoded. They sit well in Blender's default theme."""

Color = tuple[float, ...]
"""RGB, or RGB and alpha."""

BACKGROUND = (0.11, 0.11, 0.12)
CARD = (0.16, 0.16, 0.175)
GRID = (1.0, 1.0, 1.0, 0.1)
TEXT = (0.92, 0.92, 0.92)
FAINT_TEXT = (0.64, 0.64, 0.66)
SERIES = (
    (1.0, 0.68, 0.26),
    (0.38, 0.72, 1.0),
    (0.45, 0.85, 0.55),
    (0.98, 0.5, 0.62),
    (0.76, 0.62, 1.0),
    (0.95, 0.9, 0.45),
    (0.4, 0.87, 0.85),
    (0.8, 0.8, 0.8),
)

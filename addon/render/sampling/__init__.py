"""Where samples go: in the pixel, on the lens, on lamps and in lobes."""

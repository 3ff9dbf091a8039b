"""Turns light at points into pixels: the palette of spectra, and the sums of tiles and frames."""

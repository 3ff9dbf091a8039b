"""Spectra, observers, colour spaces, colorimetry and spectrum files. Needs numpy only."""

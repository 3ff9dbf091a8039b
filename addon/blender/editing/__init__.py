"""Changes materials, lights and worlds: applies presets and spectra, and converts node trees to Phong settings."""

"""A two-level bounding volume hierarchy: building it and tracing rays through it."""

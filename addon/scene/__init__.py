"""A scene as plain frozen dataclasses of arrays. Needs numpy only."""

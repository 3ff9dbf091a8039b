"""Lazy imports. Importing the renderer and the node reader would double the time to enable the add-on."""

from importlib import import_module
from typing import Any


class Deferred:
    """A proxy that imports its module when an attribute is first read. The arguments are those of `import_module`."""

    def __init__(self, name: str, package: str | None) -> None:
        self._name, self._package = name, package
        self.is_loaded = False

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        self.is_loaded = True
        return getattr(import_module(self._name, self._package), attribute)

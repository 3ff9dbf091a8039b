"""Where Tristim keeps files on the user's machine. Nothing here creates a folder."""

import os
import sys
from pathlib import Path


def user_folder() -> Path:
    """The user's own presets. `TRISTIM_USER_DIR` moves it."""
    return _from_environment("TRISTIM_USER_DIR") or _blender_folder() / "tristim"


def cache_folder() -> Path:
    """Compiled kernels, which may be deleted at any time. `TRISTIM_CACHE_DIR` moves it; `TRISTIM_USER_DIR` does not."""
    return _from_environment("TRISTIM_CACHE_DIR") or _blender_folder() / "tristim" / "cache"


def _blender_folder() -> Path:
    """The folder above those of Blender's versions, so that its contents outlive an upgrade."""
    if chosen := _from_environment("BLENDER_USER_RESOURCES"):
        return chosen
    if sys.platform == "win32":
        return (_from_environment("APPDATA") or Path.home() / "AppData" / "Roaming") / "Blender Foundation" / "Blender"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "Blender"
    return (_from_environment("XDG_CONFIG_HOME") or Path.home() / ".config") / "blender"


def _from_environment(name: str) -> Path | None:
    value = os.environ.get(name)
    return Path(value).expanduser().absolute() if value else None

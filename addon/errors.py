"""What Tristim tells a user when something cannot be done."""

from collections.abc import Callable

Warn = Callable[[str], None]
"""Takes one sentence that names what is not rendered as set up, and the remedy."""


class TristimError(ValueError):
    """Bad input. The message names the thing and the remedy, and is shown without a traceback."""

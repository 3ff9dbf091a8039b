"""The two back ends, and formulas that are written once for both."""

from .backend import Backend, active_backend, choose_backend, compiled, is_compiling, using
from .cancellation import cancel_flag, raise_if_cancelled
from .fusion import fused
from .vectors import rows, stack

__all__ = [
    "Backend",
    "active_backend",
    "cancel_flag",
    "choose_backend",
    "compiled",
    "fused",
    "is_compiling",
    "raise_if_cancelled",
    "rows",
    "stack",
    "using",
]

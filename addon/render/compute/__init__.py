"""The two back ends, and formulas that are written once for both."""

from .backend import Backend, active_backend, choose_backend, compiled, is_compiling, using
from .fusion import fused
from .halting import halt_flag, keep_going
from .vectors import rows, stack

__all__ = [
    "Backend",
    "active_backend",
    "choose_backend",
    "compiled",
    "fused",
    "halt_flag",
    "is_compiling",
    "keep_going",
    "rows",
    "stack",
    "using",
]

"""Data-blocks that live in the open file only for a moment.

`bpy.data.temp_data()` would keep them apart, but it leaves a dangling reference that crashes the garbage collector.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def scratch(collection: Any, name: str, *arguments: Any) -> Iterator[Any]:
    """A new block of `collection` with this very name. A block of the file that has it gets it back afterward."""
    block = collection.new(name, *arguments)
    holder = collection.get((name, None)) if block.name != name else None
    try:
        if holder is not None:
            holder.name = f"~{block.session_uid}"
            block.name = name
        yield block
    finally:
        collection.remove(block)
        if holder is not None:
            holder.name = name

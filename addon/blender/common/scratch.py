"""Temporary data-blocks in the open file.

`bpy.data.temp_data()` would keep them out of the file, but it leaves a dangling reference that crashes the garbage
collector.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def scratch(collection: Any, name: str, *arguments: Any) -> Iterator[Any]:
    """Yield a new data-block with exactly this name, and remove it afterward.

    An existing data-block of that name is renamed in the meantime. `arguments` go to `collection.new`.
    """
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

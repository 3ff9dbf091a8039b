"""What our panels share."""

from typing import Any

from ..browser.widgets import TristimPanel

CLOSED: Any = {"DEFAULT_CLOSED"}


class RenderPanel(TristimPanel):
    bl_context = "render"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return True


def is_traced(context: Any) -> bool:
    return context.scene.tristim.method == "RAYTRACE"


def draw_all(layout: Any, owner: Any, *names: str, **labelled: str) -> None:
    """Skips what this version of Blender lacks."""
    for name in (*names, *labelled):
        if name in owner.bl_rna.properties:
            layout.prop(owner, name, **({"text": labelled[name]} if name in labelled else {}))


def dimmed_unless(layout: Any, is_active: bool) -> Any:
    column = layout.column()
    column.active = is_active
    return column

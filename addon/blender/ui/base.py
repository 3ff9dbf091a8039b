"""The base classes of our panels."""

from typing import Any

from ..common.engine_id import ENGINE_ID


class TristimPanel:
    """A Properties panel. A subclass defines `applies`, which says when it shows, and `draw_settings`."""

    bl_space_type: Any = "PROPERTIES"
    bl_region_type: Any = "WINDOW"
    COMPAT_ENGINES = {ENGINE_ID}
    has_key_buttons = True
    """Whether each setting has the dot that inserts a keyframe."""

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.engine in cls.COMPAT_ENGINES and cls.applies(context)

    def draw(self, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, self.has_key_buttons
        self.draw_settings(self.layout, context)


class MaterialPanel(TristimPanel):
    bl_context = "material"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.material is not None and not context.material.is_grease_pencil


class LightPanel(TristimPanel):
    bl_context = "data"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.light is not None


class WorldPanel(TristimPanel):
    bl_context = "world"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.world is not None


CLOSED: Any = {"DEFAULT_CLOSED"}


class RenderPanel(TristimPanel):
    bl_context = "render"
    has_key_buttons = False  # as in Blender's own panels of these tabs

    @classmethod
    def applies(cls, context: Any) -> bool:
        return True


def is_traced(context: Any) -> bool:
    return context.scene.tristim.method == "RAYTRACE"

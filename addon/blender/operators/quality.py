"""Quality presets: one click sets the samples, the ambient light and the bounces."""

from typing import Any, NamedTuple

import bpy
from bpy.props import EnumProperty

from ...scene.settings import Settings


class Quality(NamedTuple):
    """Values for `scene.tristim`."""

    samples: int
    viewport_samples: int
    use_adaptive_sampling: bool
    ambient: str
    bounces: int
    diffuse_bounces: int


QUALITIES = {
    "DRAFT": Quality(2, 2, False, "CONSTANT", 4, 1),
    "STANDARD": Quality(16, 16, False, "CONSTANT", Settings.bounces, Settings.diffuse_bounces),
    "HIGH": Quality(64, 32, True, "OCCLUDED", Settings.bounces, Settings.diffuse_bounces),
    "FINAL": Quality(256, 64, True, "BOUNCED", 24, 6),
}
QUALITY_ITEMS = (
    ("DRAFT", "Draft", "2 samples and few reflections, for quick tries", 0),
    ("STANDARD", "Standard", "16 samples and constant ambient light, as in a new scene", 1),
    ("HIGH", "High", "Up to 64 samples, and the world's light casts shadows", 2),
    ("FINAL", "Final", "Up to 256 samples, and light bounces between surfaces", 3),
)


def quality_of(scene: bpy.types.Scene) -> str | None:
    values = tuple(getattr(scene.tristim, name) for name in Quality._fields)
    return next((name for name, quality in QUALITIES.items() if quality == values), None)


class TRISTIM_OT_set_quality(bpy.types.Operator):
    """Set the samples, the ambient light and the bounces"""

    bl_idname = "tristim.set_quality"
    bl_label = "Set Quality"
    bl_options = {"REGISTER", "UNDO"}

    quality: EnumProperty(name="Quality", description="How much time goes into a picture", items=QUALITY_ITEMS)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.scene.library is None

    def execute(self, context: Any) -> Any:
        for name, value in QUALITIES[self.quality]._asdict().items():
            setattr(context.scene.tristim, name, value)
        return {"FINISHED"}


classes = (TRISTIM_OT_set_quality,)

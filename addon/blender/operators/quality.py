"""Quality presets: one click sets the samples, the ambient light and the bounces."""

from typing import Any, NamedTuple

import bpy
from bpy.props import BoolProperty, EnumProperty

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
    ("DRAFT", "Draft", "2 samples and few reflections, for quick previews", 0),
    ("STANDARD", "Standard", "16 samples. Ambient light is constant, unless bounced light is on", 1),
    ("HIGH", "High", "Up to 64 samples, and the world's light casts shadows", 2),
    ("FINAL", "Final", "Up to 256 samples, and light bounces between surfaces", 3),
)
_SAMPLING = "samples", "viewport_samples", "use_adaptive_sampling"


def _fields_to_set(scene: bpy.types.Scene, keep_bounced_light: bool, suit_method: bool) -> tuple[str, ...]:
    own = scene.tristim
    keeps_lighting = (keep_bounced_light and own.ambient == "BOUNCED") or (suit_method and own.method == "RASTER")
    return _SAMPLING if keeps_lighting else Quality._fields


def quality_of(scene: bpy.types.Scene) -> str | None:
    values = {field: getattr(scene.tristim, field) for field in _fields_to_set(scene, True, True)}
    return next((name for name, quality in QUALITIES.items() if values.items() <= quality._asdict().items()), None)


class TRISTIM_OT_set_quality(bpy.types.Operator):
    """Set the samples, the ambient light and the bounces"""

    bl_idname = "tristim.set_quality"
    bl_label = "Set Quality"
    bl_options = {"REGISTER", "UNDO"}

    quality: EnumProperty(
        name="Quality", description="Higher quality gives less noise and takes longer", items=QUALITY_ITEMS
    )
    keep_bounced_light: BoolProperty(
        name="Keep Bounced Light",
        description="If bounced light is on, leave it and its bounces as they are, and set only the samples",
        options={"SKIP_SAVE"},
    )
    suit_method: BoolProperty(
        name="Suit Method",
        description="With the rasterizer, whose ambient light is always constant, set only the samples",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.scene.library is None

    def execute(self, context: Any) -> Any:
        for field in _fields_to_set(context.scene, self.keep_bounced_light, self.suit_method):
            setattr(context.scene.tristim, field, getattr(QUALITIES[self.quality], field))
        return {"FINISHED"}


classes = (TRISTIM_OT_set_quality,)

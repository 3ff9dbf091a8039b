"""Every kind of lobe, by the name that `scene.material.Lobe` gives it."""

from . import diffuse, glass, glossy, mirror, phong, sheen, translucent, velvet
from .lobe import Kind

KINDS: dict[str, Kind] = {
    "diffuse": diffuse.KIND,
    "translucent": translucent.KIND,
    "sheen": sheen.KIND,
    "velvet": velvet.KIND,
    "glossy": glossy.KIND,
    "glass_reflection": glass.REFLECTION,
    "refraction": glass.REFRACTION,
    "phong": phong.KIND,
    "mirror": mirror.KIND,
}

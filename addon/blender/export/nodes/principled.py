"""The Principled BSDF as layers of lobes: sheen, over a coat, over metal, glass or a glossy body."""

from ....color.optics import fresnel_normal
from ....scene.material import Layer
from .shaders import anisotropy, color_of, diffuse, glass, warn_of_ignored
from .surface import Surface, amounts, lobe
from .values import Operand, Value, apply, at_least, dot, lift, mix, normalize, point_data, saturate, widened
from .walk import NodeView, translates

_WHITE = (1.0, 1.0, 1.0)


def gloss_layer(ior: Value, level: Operand, tint: Operand, normal: Value, **parameters: Operand) -> Surface:
    """The reflection from a dielectric. `level` scales it at normal incidence, and 0.5 leaves it as `ior` has it."""
    f0 = apply("clamp_between", fresnel_normal(ior) * 2 * level, 0, 0.99)
    if f0.equals(0):
        return Surface()
    amplitude = apply("sqrt", f0)
    # An index under 1 has the f0 of its inverse, but reflects totally at a slant.
    amplitude = amplitude * (1 - 2 * apply("less_than", ior, 1))
    index = (1 + amplitude) / (1 - amplitude)
    return lobe(
        "glossy", _WHITE, normal, Layer.GLOSS, f0=saturate(widened(f0 * tint)), ior=index, cover=1, **parameters
    )


def plain_surface(rgb: Operand = (0.8,) * 3, rough: float = 0.5, specular: float = 0.5, metallic: float = 0) -> Surface:
    """Principled without a node. The defaults are the node's."""
    normal, shared = point_data("normal"), dict[str, Operand](roughness=rough, compensation=1)
    plastic = gloss_layer(lift(1.5), specular, 1, normal, **shared).stacked(diffuse(lift(rgb), normal))
    return (plastic * (1 - metallic)).stacked(lobe("glossy", _WHITE, normal, Layer.GLOSS, f0=rgb, **shared) * metallic)


@translates("BsdfPrincipled")
def _principled(view: NodeView) -> Surface:
    warn_of_ignored(view)
    surface = _base(view)
    glow = lift(0) if view["Emission Strength"].equals(0) else view["Emission Color"] * view["Emission Strength"]
    normal = view.normal()
    if not (coat := saturate(view["Coat Weight"])).equals(0):
        ior, tint = at_least(view["Coat IOR"], 1), color_of(view, "Coat Tint")
        parameters: dict[str, Operand] = {
            "roughness": saturate(view["Coat Roughness"]),
            "f0": widened(fresnel_normal(ior)),
            "ior": ior,
        }
        parameters |= {} if tint.equals(1) else {"layer_tint": tint}
        own = view.normal("Coat Normal")
        layer = lobe("glossy", _WHITE, own, Layer.COAT, cover=coat, compensation=1, **parameters)
        surface, glow = surface.stacked(layer * coat), glow * mix(1, tint, coat) * (1 - fresnel_normal(ior) * coat)
        normal = normal if own is normal else normalize(mix(normal, own, coat))
    if not (sheen := at_least(view["Sheen Weight"], 0)).equals(0):
        tint, roughness = color_of(view, "Sheen Tint"), saturate(view["Sheen Roughness"])
        cover = sheen * apply("largest", tint)
        surface = surface.stacked(lobe("sheen", tint, normal, Layer.SHEEN, roughness=roughness, cover=cover) * sheen)
    alpha = saturate(view["Alpha"])
    return surface.stacked(amounts(emission=glow)) * alpha + amounts(transparency=1 - alpha)


def _base(view: NodeView) -> Surface:
    """All that lies below the coat. Inputs that cannot show are not read."""
    color, normal, tint = color_of(view, "Base Color"), view.normal(), color_of(view, "Specular Tint")
    metallic, transmission = saturate(view["Metallic"]), saturate(view["Transmission Weight"])
    ior, surface = at_least(view["IOR"], 1e-5), Surface()
    rough: dict[str, Operand] = {
        "roughness": saturate(view["Roughness"]),
        "compensation": lift(view.node.distribution == "MULTI_GGX"),
    }
    brushed = rough
    if not (amount := saturate(view["Anisotropic"])).equals(0):
        brushed = rough | anisotropy(view, apply("sqrt", 1 - 0.9 * amount), view["Anisotropic Rotation"])
    if not (weight := (1 - metallic) * (1 - transmission)).equals(0):
        gloss = gloss_layer(ior, at_least(view["Specular IOR Level"], 0), tint, normal, **brushed)
        surface = gloss.stacked(diffuse(color, normal, view.get("Diffuse Roughness", 0))) * weight
    if not (weight := (1 - metallic) * transmission).equals(0):
        if not view.get("Thin Wall", 0).is_constant:
            view.approximate("a Thin Wall that varies over the surface counts as off")
        if view.get("Thin Wall", 0).equals(1):
            clear = _thin_glass(view, saturate(color), ior, rough)
        else:
            refracted = apply("sqrt", saturate(color))
            clear = glass(lift(_WHITE), refracted, normal, _abbe(view), f0_tint=saturate(tint), ior=ior, **rough)
        surface = surface.stacked(clear * weight)
    edge: dict[str, Operand] = {} if tint.equals(1) else {"edge_tint": saturate(tint)}
    return surface.stacked(
        lobe("glossy", _WHITE, normal, Layer.GLOSS, f0=saturate(color), **brushed, **edge) * metallic
    )


def _thin_glass(view: NodeView, color: Value, ior: Value, rough: dict[str, Operand]) -> Surface:
    """Both faces of a pane in one surface, with the reflections between them."""
    if not rough["roughness"].equals(0):
        view.approximate("a Thin Wall does not blur what is behind it")
    face = apply("fresnel", dot(point_data("incoming"), view.normal()), ior)
    mirror = lobe("glossy", _WHITE, view.normal(), Layer.GLOSS, f0=widened(fresnel_normal(ior)), ior=ior, **rough)
    return (mirror * (lift(2) / (1 + face))).stacked(amounts(transparency=color * (1 - face) / (1 + face)))


def _abbe(view: NodeView) -> float:
    """The node's dispersion as an Abbe number; 0 for none."""
    scale = view.get("Transmission Dispersion Scale", 0)
    if scale.equals(0):
        return 0.0
    abbe = view["Transmission Dispersion Abbe Number"] / scale
    if not abbe.is_constant:
        view.approximate("its dispersion is the same all over the surface")
    return max(abbe.typical.item(), 0.0)

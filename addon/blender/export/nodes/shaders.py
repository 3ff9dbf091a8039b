"""Shader nodes as lobes, apart from the Principled BSDF."""

import math

from ....color.optics import fresnel_normal
from ....scene.material import Distribution, Layer
from .inputs import default_tangent
from .surface import Surface, amounts, lobe
from .values import Operand, Value, apply, at_least, lift, mix, saturate, widened
from .walk import NodeView, translates

_EUMELANIN, _PHEOMELANIN = (0.506, 0.841, 1.653), (0.343, 0.733, 1.924)
_HAIR_DEPTH = 5.9
"""Hair of colour c absorbs (ln c / 5.9)² at a radial roughness of 0.3 (Chiang et al. 2016)."""
_COS_82 = 1 / 7
_WHITE = (1.0, 1.0, 1.0)


def color_of(view: NodeView, name: str = "Color") -> Value:
    return at_least(view[name], 0)


def diffuse(color: Value, normal: Value, roughness: Operand = 0) -> Surface:
    rough: dict[str, Operand] = {} if lift(roughness).equals(0) else {"roughness": saturate(lift(roughness))}
    return lobe("diffuse", color, normal, **rough)


def glass(
    reflected: Value,
    refracted: Value,
    normal: Value,
    abbe: float = 0.0,
    distribution: Distribution = Distribution.GGX,
    f0_tint: Operand = _WHITE,
    **parameters: Operand,
) -> Surface:
    shared = normal, Layer.GLOSS, distribution, abbe
    reflection = lobe("glass_reflection", reflected, *shared, f0_tint=f0_tint, **parameters)
    return reflection.stacked(lobe("refraction", refracted, *shared, **parameters))


def anisotropy(view: NodeView, aspect: Value, turns: Value) -> dict[str, Operand]:
    """The parameters of a lobe that is stretched along the node's Tangent, after that is turned about the normal."""
    tangent = view.linked("Tangent") or default_tangent(view)
    if not turns.equals(0):
        tangent = apply("rotate", tangent, view.normal(), turns * (2 * math.pi))
    return {"aspect": aspect, "tangent": tangent}


def warn_of_ignored(view: NodeView) -> None:
    if not view.get("Subsurface Weight", 0).equals(0):
        view.approximate("its Subsurface is shaded as Diffuse")
    if not view.get("Thin Film Thickness", 0).equals(0):
        view.approximate("its Thin Film is left out")


def _distribution(view: NodeView) -> Distribution:
    if view.node.distribution == "ASHIKHMIN_SHIRLEY":
        view.approximate("its Ashikhmin-Shirley distribution is shaded as Beckmann")
    return Distribution.GGX if "GGX" in view.node.distribution else Distribution.BECKMANN


def _facets(view: NodeView, is_metallic_node: bool = False) -> dict[str, Operand]:
    """The parameters that describe the node's microfacets."""
    warn_of_ignored(view)
    found = {"roughness": saturate(view["Roughness"]), "compensation": lift(view.node.distribution == "MULTI_GGX")}
    if (amount := view.get("Anisotropy", 0)).equals(0):
        return found
    if is_metallic_node:
        return found | anisotropy(view, apply("sqrt", 1 - 0.9 * saturate(amount)), view["Rotation"])
    amount = apply("clamp_between", amount, -0.99, 0.99)
    aspect = apply("choose", apply("less_than", amount, 0), 1 + amount, lift(1) / (1 - amount))
    return found | anisotropy(view, aspect, view["Rotation"])


@translates("BsdfDiffuse")
def _diffuse_node(view: NodeView) -> Surface:
    return diffuse(color_of(view), view.normal(), view["Roughness"])


@translates("BsdfTranslucent")
def _translucent(view: NodeView) -> Surface:
    return lobe("translucent", color_of(view), view.normal())


@translates("SubsurfaceScattering", "BsdfToon", "BsdfHair")
def _nearly_diffuse(view: NodeView) -> Surface:
    view.approximate("it is shaded as Diffuse")
    return diffuse(color_of(view), view.normal())


@translates("BsdfSheen")
def _sheen(view: NodeView) -> Surface:
    kind = "velvet" if view.node.distribution == "ASHIKHMIN" else "sheen"
    return lobe(kind, color_of(view), view.normal(), Layer.SHEEN, roughness=saturate(view["Roughness"]))


@translates("BsdfHairPrincipled")
def _hair(view: NodeView) -> Surface:
    view.approximate("it is shaded as a glossy solid")
    color = color_of(view)
    if view.node.parametrization != "COLOR":
        absorption = view["Absorption Coefficient"]
        if view.node.parametrization == "MELANIN":
            melanin = -apply("logarithm", at_least(1 - view["Melanin"], 1e-4), math.e)
            absorption = melanin * mix(_EUMELANIN, _PHEOMELANIN, view["Melanin Redness"])
        color = apply("exponent", apply("sqrt", absorption) * -_HAIR_DEPTH)
    ior, normal = at_least(view["IOR"], 1), view.normal()
    parameters: dict[str, Operand] = {
        "f0": widened(fresnel_normal(ior)),
        "ior": ior,
        "roughness": saturate(view["Roughness"]),
    }
    return lobe("glossy", _WHITE, normal, Layer.GLOSS, cover=1, **parameters).stacked(diffuse(color, normal))


@translates("BsdfAnisotropic", "BsdfGlossy")
def _glossy_node(view: NodeView) -> Surface:
    return lobe("glossy", color_of(view), view.normal(), Layer.GLOSS, _distribution(view), **_facets(view))


@translates("BsdfMetallic")
def _metal(view: NodeView) -> Surface:
    if view.node.fresnel_type == "F82":
        f0, edge_tint = saturate(view["Base Color"]), saturate(view["Edge Tint"])
    else:
        n, k = at_least(view["IOR"], 0), at_least(view["Extinction"], 0)
        f0 = fresnel_normal(n, k)
        edge_tint = apply("fresnel_conductor", _COS_82, n, k) / mix(f0, 1, (1 - _COS_82) ** 5)
    parameters: dict[str, Operand] = _facets(view, is_metallic_node=True) | {"f0": f0, "edge_tint": edge_tint}
    return lobe("glossy", _WHITE, view.normal(), Layer.GLOSS, _distribution(view), **parameters)


@translates("BsdfGlass")
def _glass_node(view: NodeView) -> Surface:
    color, ior = color_of(view), at_least(view["IOR"], 1e-5)
    return glass(color, color, view.normal(), 0.0, _distribution(view), ior=ior, **_facets(view))


@translates("BsdfRefraction")
def _refraction_node(view: NodeView) -> Surface:
    parameters: dict[str, Operand] = _facets(view) | {"ior": at_least(view["IOR"], 1e-5), "fresnel": lift(0)}
    return lobe("refraction", color_of(view), view.normal(), Layer.GLOSS, _distribution(view), **parameters)


@translates("BsdfTransparent")
def _transparent(view: NodeView) -> Surface:
    return amounts(transparency=color_of(view))


@translates("Emission", "Background")
def _emission(view: NodeView) -> Surface:
    return Surface() if view["Strength"].equals(0) else amounts(emission=view["Color"] * view["Strength"])


@translates("Holdout")
def _holdout(_view: NodeView) -> Surface:
    return amounts(holdout=1)


@translates("MixShader")
def _mix_shader(view: NodeView) -> Surface:
    share = saturate(view["Fac"])
    shown = ((view[number] * weight) for number, weight in ((1, 1 - share), (2, share)) if not weight.equals(0))
    return sum(shown, Surface())


@translates("AddShader")
def _add_shader(view: NodeView) -> Surface:
    return view[0] + view[1]

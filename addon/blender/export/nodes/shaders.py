"""Shader nodes as Phong's terms."""

import math

from .surface import Surface, lobe
from .values import Operand, Value, apply, at_least, lift, mean, mix, point_data, saturate
from .walk import NodeView, translates

_SCHLICK_MEAN = 1 / 21
"""Of (1 - cos θ)⁵ over a hemisphere."""
_DIM_REFLECTANCE = 0.02
"""Below this, the reflection at grazing angles fades too, so that a surface with none is exactly matte."""
_EUMELANIN, _PHEOMELANIN = (0.506, 0.841, 1.653), (0.343, 0.733, 1.924)
_HAIR_DEPTH = 5.9
"""Hair of colour c absorbs (ln c / 5.9)² at a radial roughness of 0.3 (Chiang et al. 2016)."""


def _color(view: NodeView, name: str = "Color") -> Value:
    return at_least(view[name], 0)


def _diffuse(color: Value, normal: Value) -> Surface:
    return lobe(1, {"normal": normal}, diffuse=color)


def _reflection(color: Value, grazing: Value, roughness: Value) -> Surface:
    """Its say in the roughness goes by its brightness."""
    return lobe(mean(color), {"roughness": roughness}, specular=color, mirror=color, fresnel=grazing)


def _glossy(color: Value, grazing: Value, roughness: Value, normal: Value) -> Surface:
    return _reflection(color, grazing, roughness) + lobe(1, {"normal": normal})


def _glass(color: Value, view: NodeView) -> Surface:
    means = {"roughness": saturate(view["Roughness"]), "ior": at_least(view["IOR"], 1e-5), "normal": view.normal()}
    return lobe(1, means, transmission=color)


def _normal_reflectance(ior: Value) -> Value:
    amplitude = (ior - 1) / (ior + 1)
    return amplitude * amplitude


def _varnished(below: Surface, color: Value, roughness: Value, weight: Value) -> Surface:
    """A dielectric layer. What it reflects on average does not reach the surface below."""
    strongest = apply("largest", color)
    grazing = saturate(strongest / _DIM_REFLECTANCE)
    reflected = strongest + (grazing - strongest) * _SCHLICK_MEAN * (1 - roughness)
    return below * (1 - reflected * weight) + _reflection(color, grazing, roughness) * weight


def plain_surface(rgb: Operand = (0.8,) * 3, rough: float = 0.5, specular: float = 0.5, metallic: float = 0) -> Surface:
    """Principled without a node. The defaults are the node's."""
    color, roughness, normal = lift(rgb), lift(rough), point_data("normal")
    reflectance = _normal_reflectance(lift(1.5)) * 2 * specular * (1, 1, 1)
    plastic = _varnished(_diffuse(color, normal), reflectance, roughness, lift(1))
    return plastic * (1 - metallic) + _glossy(color, lift(1), roughness, normal) * metallic


@translates("BsdfPrincipled")
def _principled(view: NodeView) -> Surface:
    base, normal, roughness = _color(view, "Base Color"), view.normal(), saturate(view["Roughness"])
    surface = _diffuse(base, normal)
    reflectance = _normal_reflectance(at_least(view["IOR"], 1e-5)) * 2 * at_least(view["Specular IOR Level"], 0)
    if not reflectance.equals(0):
        surface = _varnished(surface, saturate(reflectance * view["Specular Tint"]), roughness, lift(1))
    if not (transmission := saturate(view["Transmission Weight"])).equals(0):
        glass = _glass(apply("sqrt", saturate(base)), view)
        if view.get("Thin Wall", 0).equals(1):
            glass = _varnished(lobe(1, {}, transparency=base), reflectance * (1, 1, 1), roughness, lift(1))
        surface = surface * (1 - transmission) + glass * transmission
    metallic = saturate(view["Metallic"])
    surface = surface * (1 - metallic) + _glossy(saturate(base), lift(1), roughness, normal) * metallic
    if not view["Emission Strength"].equals(0):
        surface += lobe(1, {}, emission=view["Emission Color"] * view["Emission Strength"])
    if not (coat := saturate(view["Coat Weight"])).equals(0):
        view.approximate("its Coat and the surface below share one highlight")
        tint = mix(1, _color(view, "Coat Tint"), coat)
        tinted = {name: each * tint if each.typical.ndim > 1 else each for name, each in surface.amounts.items()}
        color = _normal_reflectance(at_least(view["Coat IOR"], 1)) * (1, 1, 1)
        surface = _varnished(Surface(tinted, surface.means), color, saturate(view["Coat Roughness"]), coat)
    _warn_of_the_rest(view)
    alpha = saturate(view["Alpha"])
    return surface * alpha + lobe(1, {}, transparency=1 - alpha)


def _warn_of_the_rest(view: NodeView) -> None:
    names = "Subsurface Weight", "Sheen Weight", "Anisotropic", "Anisotropy", "Thin Film Thickness", "Diffuse Roughness"
    if ignored := [name for name in names if not view.get(name, 0).equals(0)]:
        view.approximate(f"Phong's model has no {' or '.join(ignored)}")


@translates("BsdfDiffuse")
def _diffuse_node(view: NodeView) -> Surface:
    if not view["Roughness"].equals(0):
        view.approximate("Phong's diffuse term has no Roughness")
    return _diffuse(_color(view), view.normal())


@translates("BsdfTranslucent", "SubsurfaceScattering", "BsdfToon", "BsdfHair")
def _nearly_diffuse(view: NodeView) -> Surface:
    view.approximate("it is shaded as Diffuse")
    return _diffuse(_color(view), view.normal())


@translates("BsdfSheen")
def _sheen(view: NodeView) -> Surface:
    view.approximate("it is shaded as a faint Diffuse")
    return _diffuse(_color(view) * saturate(view["Roughness"]) * 0.3, view.normal())


@translates("BsdfHairPrincipled")
def _hair(view: NodeView) -> Surface:
    view.approximate("it is shaded as a glossy solid")
    color = _color(view)
    if view.node.parametrization != "COLOR":
        absorption = view["Absorption Coefficient"]
        if view.node.parametrization == "MELANIN":
            melanin = -apply("logarithm", at_least(1 - view["Melanin"], 1e-4), math.e)
            absorption = melanin * mix(_EUMELANIN, _PHEOMELANIN, view["Melanin Redness"])
        color = apply("exponent", apply("sqrt", absorption) * -_HAIR_DEPTH)
    reflectance = _normal_reflectance(view["IOR"]) * (1, 1, 1)
    return _varnished(_diffuse(color, view.normal()), reflectance, saturate(view["Roughness"]), lift(1))


@translates("BsdfAnisotropic", "BsdfGlossy")
def _glossy_node(view: NodeView) -> Surface:
    _warn_of_the_rest(view)
    return _glossy(_color(view), lift(0), saturate(view["Roughness"]), view.normal())


@translates("BsdfMetallic")
def _metal(view: NodeView) -> Surface:
    _warn_of_the_rest(view)
    if view.node.fresnel_type == "F82":
        color = saturate(view["Base Color"])
    else:
        n, k = view["IOR"], view["Extinction"]
        color = ((n - 1) * (n - 1) + k * k) / ((n + 1) * (n + 1) + k * k)
    return _glossy(color, lift(1), saturate(view["Roughness"]), view.normal())


@translates("BsdfGlass", "BsdfRefraction")
def _glass_node(view: NodeView) -> Surface:
    _warn_of_the_rest(view)
    return _glass(_color(view), view)


@translates("BsdfTransparent")
def _transparent(view: NodeView) -> Surface:
    return lobe(1, {}, transparency=_color(view))


@translates("Emission", "Background")
def _emission(view: NodeView) -> Surface:
    return Surface() if view["Strength"].equals(0) else lobe(1, {}, emission=view["Color"] * view["Strength"])


@translates("Holdout")
def _holdout(_view: NodeView) -> Surface:
    return lobe(1, {}, holdout=1)


@translates("MixShader")
def _mix_shader(view: NodeView) -> Surface:
    share = saturate(view["Fac"])
    shown = ((view[number] * weight) for number, weight in ((1, 1 - share), (2, share)) if not weight.equals(0))
    return sum(shown, Surface())


@translates("AddShader")
def _add_shader(view: NodeView) -> Surface:
    return view[0] + view[1]


@translates("VolumeAbsorption")
def _absorption(view: NodeView) -> Surface:
    return lobe(1, {}, extinction=at_least((1 - view["Color"]) * view["Density"], 0))


@translates("VolumeScatter", "VolumePrincipled", "VolumeCoefficients")
def _other_volume(view: NodeView) -> Surface:
    view.setting.warn_that(f"the volume of node '{view.node.name}' is not rendered. For haze, use Tristim's Fog.")
    return Surface()

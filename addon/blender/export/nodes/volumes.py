"""Volume nodes. Only absorption is rendered, so a node that scatters or glows is left out with a warning."""

from .surface import Surface, amounts
from .values import Operand, Value, apply, at_least, lift
from .walk import NodeView, translates


def _product(view: NodeView, *names: str) -> Value:
    """Reads no input after one that is zero, so that the nodes which feed it give no warnings."""
    product = lift(1)
    for name in names:
        product = product if product.equals(0) else product * at_least(view[name], 0)
    return product


def _medium(view: NodeView, absorption: Operand = 0, *left_out: Value) -> Surface:
    if not all(each.equals(0) for each in left_out):
        view.setting.warn_that(f"the volume of node '{view.node.name}' is not rendered. For haze, use Tristim's Fog.")
        return Surface()
    extinction = at_least(lift(absorption), 0)
    return Surface() if extinction.equals(0) else amounts(extinction=extinction)


@translates("VolumeAbsorption")
def _absorption(view: NodeView) -> Surface:
    density = _product(view, "Density")
    return Surface() if density.equals(0) else _medium(view, (1 - view["Color"]) * density)


@translates("VolumeScatter")
def _scatter(view: NodeView) -> Surface:
    return _medium(view, 0, _product(view, "Density", "Color"))


@translates("VolumePrincipled")
def _principled(view: NodeView) -> Surface:
    absorption = _product(view, "Density")
    if not absorption.equals(0):
        absorption = absorption * (1 - apply("sqrt", _product(view, "Absorption Color")))
    glows = (("Emission Strength", "Emission Color"), ("Blackbody Intensity", "Blackbody Tint", "Temperature"))
    return _medium(view, absorption, *(_product(view, *names) for names in (("Density", "Color"), *glows)))


@translates("VolumeCoefficients")
def _coefficients(view: NodeView) -> Surface:
    absorption, *others = (_product(view, f"{name} Coefficients") for name in ("Absorption", "Scatter", "Emission"))
    return _medium(view, absorption, *others)

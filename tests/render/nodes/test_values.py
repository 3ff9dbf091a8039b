"""Each converter and texture node with each of its options, pixel by pixel against Cycles, on both back ends."""

from itertools import product

import bpy
import numpy as np
import pytest
from node_stage import (
    PLACE,
    FlatPoints,
    Node,
    affine,
    cycles_swatches,
    emission_at,
    feed,
    glowing,
    mismatch,
    options,
    read,
    swatch_points,
)
from stage import configure
from tristim.render.compute import Backend, using

X, Y = (Node("SeparateXYZ", {0: PLACE})[axis] for axis in "XY")
A = Node("CombineXYZ", {0: X, 1: Y, 2: Node("Math", {0: X, 1: 0.93, 2: 0.02}, operation="MULTIPLY_ADD")})
B = affine((-0.83, 0.71, -0.57), (0.91, 0.13, 0.77), Node("CombineXYZ", {0: Y, 1: X, 2: Y}))
SIGNED_A, SIGNED_B = affine((3.1, 2.9, -2.3), (-1.37, -1.21, 1.03), A), affine((3.3, 3.1, 2.7), (-1.51, -1.3, -1.4), B)
SIGNED_X, SIGNED_Y = Node("SeparateXYZ", {0: SIGNED_A})["X"], Node("SeparateXYZ", {0: SIGNED_B})["X"]


def enabled_only(*values):
    def prepare(node):
        for target, value in zip([each for each in node.inputs if each.enabled], values, strict=False):
            feed(node.id_data, target, (value,) * 3 if target.type == "VECTOR" and value == 0.7 else value)

    return prepare


def arithmetic():
    for name in options("Math", "operation"):
        yield name, Node("Math", prepare=enabled_only(SIGNED_X, SIGNED_Y, 0.7), operation=name)
        yield f"{name} of 0", Node("Math", prepare=enabled_only(SIGNED_X, 0, 0), operation=name)
    yield "clamped", Node("Math", {0: SIGNED_X}, use_clamp=True)
    for name in options("VectorMath", "operation"):
        yield f"vector {name}", Node("VectorMath", prepare=enabled_only(SIGNED_A, SIGNED_B, 0.7), operation=name)
    for kind in options("Clamp", "clamp_type"):
        yield kind, Node("Clamp", {0: SIGNED_X, 1: SIGNED_Y, 2: 0.4}, clamp_type=kind)
    for curve, clamp, end in product(options("MapRange", "interpolation_type"), (False, True), (0.9, -1.0)):
        inputs = {0: SIGNED_X, 1: -0.4, 2: end, 3: 0.8, 4: Y}
        yield f"{curve} {clamp} {end}", Node("MapRange", inputs, interpolation_type=curve, clamp=clamp)
        inputs = {0: SIGNED_A, 1: (-0.4, 0, 0.1), 2: (end,) * 3, 4: B}
        settings = {"data_type": "FLOAT_VECTOR", "interpolation_type": curve, "clamp": clamp}
        yield f"vector {curve} {clamp} {end}", Node("MapRange", inputs, **settings)
    for kind in options("Mapping", "vector_type"):
        inputs = {"Vector": A, "Location": (1, 2, 3), "Rotation": B, "Scale": (2, -1, 0.5)}
        yield f"mapping {kind}", Node("Mapping", inputs, vector_type=kind)
    for kind, invert in product(options("VectorRotate", "rotation_type"), (False, True)):
        prepare = enabled_only(A, (0.1, 0.2, 0.3), B, Y)
        yield f"rotate {kind} {invert}", Node("VectorRotate", prepare=prepare, rotation_type=kind, invert=invert)
    yield "normal", Node("Normal", {0: SIGNED_A})["Dot"]


def bend(extend):
    def prepare(node):
        node.mapping.extend = extend
        for number, curve in enumerate(node.mapping.curves):
            curve.points.new(0.3 + 0.1 * number, 0.6)
        node.mapping.update()

    return prepare


def ramp(**settings):
    def prepare(node):
        configure(node.color_ramp, **settings).elements.new(0.4).color = (0.9, 0.1, 0.3, 0.2)

    return prepare


def colors():
    for mode in options("Mix", "blend_type"):
        yield mode, Node("Mix", {0: 0.7, 1: A, 2: B}, data_type="RGBA", blend_type=mode)
        yield f"{mode} of grey", Node("MixRGB", {0: Y, 1: A, 2: (0, 0, 0)}, blend_type=mode, use_clamp=True)
    yield "unclamped", Node("Mix", {0: SIGNED_X, 1: Y, 2: 2}, clamp_factor=False)
    yield "clamped", Node("Mix", {0: SIGNED_X, 1: SIGNED_A, 2: B}, data_type="RGBA", clamp_result=True)
    yield "by component", Node("Mix", {0: SIGNED_A, 1: A, 2: B}, data_type="VECTOR", factor_mode="NON_UNIFORM")
    for mode in ("RGB", "HSV", "HSL"):
        yield f"combine {mode}", Node("CombineColor", {0: X, 1: Y, 2: 0.6}, mode=mode)
        for channel in range(3):
            yield f"separate {mode} {channel}", Node("SeparateColor", {0: B}, mode=mode)[channel]
    yield "hue", Node("HueSaturation", {"Hue": X, "Saturation": 1.3, "Value": 0.8, "Fac": 0.9, "Color": B})
    yield "invert", Node("Invert", {0: X, 1: B})
    yield "gamma", Node("Gamma", {0: SIGNED_A, 1: Y})
    yield "contrast", Node("BrightContrast", {0: A, 1: 0.1, 2: SIGNED_Y})
    yield "grey", Node("RGBToBW", {0: B})
    yield "color as number", Node("Math", {0: Node("Invert", {1: B})})
    for curve in ("LINEAR", "CONSTANT", "EASE", "CARDINAL", "B_SPLINE"):
        yield f"ramp {curve}", Node("ValToRGB", {0: SIGNED_X}, ramp(interpolation=curve))
    yield "ramp alpha", Node("ValToRGB", {0: X}, ramp())["Alpha"]
    yield "ramp by hue", Node("ValToRGB", {0: X}, ramp(color_mode="HSV", hue_interpolation="FAR"))
    for kind, extend in product(("RGBCurve", "VectorCurve", "FloatCurve"), ("HORIZONTAL", "EXTRAPOLATED")):
        yield f"{kind} {extend}", Node(kind, {0: 0.8, 1: SIGNED_A}, bend(extend))


def turn(node):
    configure(node.texture_mapping, translation=(0.2, 0, 0), rotation=(0, 0, 0.5), scale=(1, 2, 1), mapping_x="Z")


def patterns():
    for output in (0, 1):
        yield f"checker {output}", Node("TexChecker", {0: SIGNED_A, "Color1": B, "Scale": 1.3})[output]
        yield f"brick {output}", Node("TexBrick", {0: SIGNED_A, "Scale": 0.6, "Mortar Size": 0.05}, squash=0.7)[output]
    for kind in options("TexGradient", "gradient_type"):
        yield kind, Node("TexGradient", {0: affine((0.5,) * 3, vector=SIGNED_A)}, gradient_type=kind)
    yield "side panel", Node("TexGradient", {0: A}, turn)
    for depth in (0, 1, 2, 5, 10):
        yield f"magic {depth}", Node("TexMagic", {0: A, "Scale": 0.4, "Distortion": 0.9}, turbulence_depth=depth)
    inputs = {0: A, "Scale": 0.21, "Distortion": 1.5, "Phase Offset": 0.3}
    for direction, profile in zip(options("TexWave", "bands_direction"), ("SIN", "SAW", "TRI", "SIN"), strict=True):
        yield f"bands {direction}", Node("TexWave", inputs, bands_direction=direction, wave_profile=profile)
    for direction in options("TexWave", "rings_direction"):
        yield f"rings {direction}", Node("TexWave", inputs, wave_type="RINGS", rings_direction=direction)
    inputs = {"Vector": SIGNED_A, "W": SIGNED_Y, "Scale": 0.7, "Detail": Node("Math", {0: Y, 1: 1.2})}
    for dimensions in options("TexNoise", "noise_dimensions"):
        yield (
            f"noise {dimensions}",
            Node("TexNoise", inputs | {"Distortion": 0.2}, noise_dimensions=dimensions)["Color"],
        )
        steps = Node("VectorMath", {0: affine((3, 3, 3), vector=A)}, operation="FLOOR")
        yield f"white {dimensions}", Node("TexWhiteNoise", {"Vector": steps, "W": 2}, noise_dimensions=dimensions)[1]
    for kind in options("TexNoise", "noise_type"):
        yield kind, Node("TexNoise", inputs | {"Offset": 0.6, "Gain": 1.3}, noise_type=kind, normalize=False)


def cells():
    inputs = {"Vector": SIGNED_A, "W": SIGNED_Y, "Scale": 1.1, "Smoothness": 0.6, "Exponent": 1.5}
    # Blender 5 changed the hash that places the sites. Before it, only regular cells fall the same.
    inputs["Randomness"], has_same_sites = (0.9, True) if bpy.app.version >= (5, 0) else (0, False)
    features = options("TexVoronoi", "feature")
    for feature, dimensions in [*product(features, ["3D"]), *product(["F1"], ["1D", "2D", "4D"])]:
        node = Node("TexVoronoi", inputs, feature=feature, voronoi_dimensions=dimensions)
        for output in range(1 if feature in features[3:] else 3):
            if output != 1 or has_same_sites:
                yield f"{feature} {dimensions} {output}", node[output]
    for metric in options("TexVoronoi", "distance"):
        yield metric, Node("TexVoronoi", inputs, voronoi_dimensions="2D", distance=metric, normalize=True)
    for feature, normalize in product(("F1", "F2", "DISTANCE_TO_EDGE"), (False, True)):
        node = Node("TexVoronoi", inputs | {"Detail": 1.5}, feature=feature, normalize=normalize)
        yield f"fractal {feature} {normalize}", node


HARD_POINTS = FlatPoints(np.float32([[0, 1e30, np.nan, np.inf, -1e-40]] * 3))


@pytest.mark.parametrize("cases", [arithmetic, colors, patterns, cells])
def test_nodes_give_cycles_values(scene, cases):
    materials = {name: glowing(node) for name, node in cases()}
    expected, wrong = cycles_swatches(list(materials.values())), {}
    points = swatch_points()
    for (name, material), reference in zip(materials.items(), expected, strict=True):
        material = read(material)
        for backend in Backend:
            with using(backend):
                actual = emission_at(material, points)
                if (error := mismatch(actual, reference)) > 0.02:
                    wrong[name, backend.name] = error
                alone = emission_at(material, FlatPoints(points.position[:, 14:17]))
                np.testing.assert_array_equal(alone, actual[14:17], err_msg=name)
                assert np.isfinite(emission_at(material, HARD_POINTS)).all(), name
    assert not wrong, "\n".join(map(str, wrong.items()))


def test_voronoi_has_cycles_statistics(scene):
    vector = affine((1, 1, 0), (0, 0, 0.37))
    features = options("TexVoronoi", "feature")
    materials = [glowing(Node("TexVoronoi", {0: vector, "Scale": 31.7}, feature=each)) for each in features]
    for material, expected in zip(materials, cycles_swatches(materials), strict=True):
        actual = emission_at(read(material), swatch_points())
        assert actual.mean() == pytest.approx(expected.mean(), abs=0.3 * float(expected.std()))
        assert actual.std() == pytest.approx(expected.std(), rel=0.25)

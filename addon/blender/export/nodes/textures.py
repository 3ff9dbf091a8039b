"""Image and procedural texture nodes."""

from dataclasses import replace

import numpy as np

from ....scene.shading_points import Shift
from ....scene.texture import MISSING
from .inputs import generated, to_object, uv_map
from .values import Operand, Value, apply, dot, lift, mean, mix, point_data, step
from .vectors import mapped
from .walk import NodeView, translates


def coordinates(view: NodeView, default: Value | None = None) -> Value:
    """With the mapping from the node's side panel."""
    vector, mapping = view.linked("Vector") or default or generated(view), view.node.texture_mapping
    axes = mapping.mapping_x, mapping.mapping_y, mapping.mapping_z
    if axes != tuple("XYZ"):
        vector = apply("combine", *(0 if axis == "NONE" else vector["XYZ".index(axis)] for axis in axes))
    return mapped(
        vector, mapping.vector_type, *(lift(each[:]) for each in (mapping.translation, mapping.rotation, mapping.scale))
    )


def _looked_up(view: NodeView, uv: Value, extension: str, has_seam: bool) -> tuple[Value, Value]:
    """The colour and the alpha. At a seam, `uv` jumps by a whole width."""
    node = view.node
    interpolation = "Cubic" if node.interpolation == "Smart" else node.interpolation
    mipmapped = interpolation != "Closest" and not uv.is_constant
    frame = view.setting.scene.frame_current
    picture = view.setting.images.read(node.image, node.image_user, frame, mipmapped) if node.image else None
    if picture is None:
        if node.image is None:
            view.setting.warn_that(f"node '{node.name}' has no image, and shows as magenta. Choose one.")
        return lift(MISSING[:3]), lift(1)
    texture = picture.texture
    steps = (each - apply("round", each) if has_seam else each for each in (step(uv, Shift(0)), step(uv, Shift(1))))
    footprint = [apply("footprint", *steps)] if mipmapped else []
    rgba = apply("image", uv, *footprint, texture=texture, interpolation=interpolation, extension=extension)
    # Cycles leaves a colour multiplied by its alpha unless the alpha is used too.
    color = apply("unassociated", rgba) if picture.is_associated and view.is_used("Alpha") else rgba[:3]
    color = apply("from_srgb", color) if texture.is_srgb else color
    if not rgba.is_constant:
        color = replace(color, typical=texture.mean[:3, None].astype(np.float32))
    if picture.to_working_space is not None:
        color = apply("transform", picture.to_working_space.ravel(), color)
    return color, lift(1) if picture.is_opaque and extension != "CLIP" else rgba[3]


@translates("TexImage")
def _image(view: NodeView) -> Value:
    node, vector = view.node, coordinates(view, uv_map(view))

    def at(uv: Value) -> Value:
        return _looked_up(view, uv, node.extension, node.projection in ("SPHERE", "TUBE"))[view.output == "Alpha"]

    if node.projection != "BOX":
        return at(vector if node.projection == "FLAT" else apply("wrapped_around", vector, shape=node.projection))
    normal = -point_data("position") if view.setting.is_world else to_object(point_data("normal"), is_normal=True)
    (x, y, z), facing = vector, apply("greater_than", normal * (-1, 1, 1), 0)
    sides = (
        apply("combine", apply("choose", flipped, 1 - u, u), v, 0)
        for flipped, u, v in zip(facing, (y, x, y), (z, z, x), strict=True)
    )
    weights = apply("box_weights", normal, softness=node.projection_blend)
    return sum((at(side) * weight for side, weight in zip(sides, weights, strict=True)), lift(0))


@translates("TexEnvironment")
def _environment(view: NodeView) -> Value:
    uv = apply(view.node.projection.lower(), coordinates(view, point_data("position")))
    return _looked_up(view, uv, "REPEAT", has_seam=True)[0]


@translates("TexChecker")
def _checker(view: NodeView) -> Value:
    is_odd = apply("checker", coordinates(view) * view["Scale"])
    return is_odd if view.output == "Fac" else mix(view["Color2"], view["Color1"], is_odd)


@translates("TexGradient")
def _gradient(view: NodeView) -> Value:
    return apply("gradient", coordinates(view), kind=view.node.gradient_type)


def _point(view: NodeView, vector: Value, dimensions: str) -> Value:
    if dimensions == "3D":
        return vector
    return vector[:2] if dimensions == "2D" else apply("combine", *(vector if dimensions == "4D" else ()), view["W"])


def _scaled_point(view: NodeView, dimensions: str) -> Value:
    return apply("multiply", _point(view, coordinates(view), dimensions), view["Scale"])


def _channels(view: NodeView, operation: str, *inputs: Value, **options: Operand) -> Value:
    if view.output != "Color":
        return apply(operation, *inputs, **options, channel=0)
    return apply("combine", *(apply(operation, *inputs, **options, channel=channel) for channel in range(3)))


@translates("TexNoise")
def _noise(view: NodeView) -> Value:
    point = _scaled_point(view, view.node.noise_dimensions)
    if not view["Distortion"].equals(0):
        point = apply("distorted", point, view["Distortion"])
    shape = (view[name] for name in ("Detail", "Roughness", "Lacunarity", "Offset", "Gain"))
    return _channels(view, "noise", point, *shape, kind=view.node.noise_type, normalize=view.node.normalize)


@translates("TexWhiteNoise")
def _white_noise(view: NodeView) -> Value:
    return _channels(view, "white_noise", _point(view, view["Vector"], view.node.noise_dimensions))


@translates("TexVoronoi")
def _voronoi(view: NodeView) -> Value:
    node, dimensions = view.node, view.node.voronoi_dimensions
    metric = node.distance if node.feature in ("F1", "F2", "SMOOTH_F1") else "EUCLIDEAN"
    is_single = node.feature == "N_SPHERE_RADIUS"
    shape = (view[name] for name in ("Roughness", "Lacunarity", "Smoothness", "Exponent", "Randomness"))
    options = {"feature": node.feature, "metric": metric, "normalize": node.normalize and not is_single}
    found = apply("voronoi", _scaled_point(view, dimensions), 0 if is_single else view["Detail"], *shape, **options)
    match view.output:
        case "Color":
            return found[1:4]
        case "Position":
            return (apply("combine", found[4], found[5], 0) if dimensions == "2D" else found[4:7]) / view["Scale"]
        case "W":
            return found[-1] / view["Scale"]
    return found[0]


@translates("TexWave")
def _wave(view: NodeView) -> Value:
    node, point = view.node, coordinates(view) * view["Scale"]
    if node.wave_type == "BANDS":
        phase = dot(
            point, [10 if node.bands_direction == "DIAGONAL" else 20 * (node.bands_direction == axis) for axis in "XYZ"]
        )
    else:
        phase = 20 * apply("length", point * [node.rings_direction != axis for axis in "XYZ"])
    phase += view["Phase Offset"]
    if not view["Distortion"].equals(0):
        noise = apply("noise", point * view["Detail Scale"], view["Detail"], view["Detail Roughness"], 2, 0, 0)
        phase += view["Distortion"] * (noise * 2 - 1)
    return apply("wave", phase, profile=node.wave_profile)


@translates("TexMagic")
def _magic(view: NodeView) -> Value:
    color = apply("magic", coordinates(view) * view["Scale"], view["Distortion"], depth=view.node.turbulence_depth)
    return color if view.output == "Color" else mean(color)


@translates("TexBrick")
def _brick(view: NodeView) -> Value:
    node = view.node
    shape = (view[name] for name in ("Mortar Size", "Mortar Smooth", "Bias", "Brick Width", "Row Height"))
    rows = {"offset": (node.offset, node.offset_frequency), "squash": (node.squash, node.squash_frequency)}
    shade, mortar = apply("brick", coordinates(view) * view["Scale"], *shape, **rows)
    return mortar if view.output == "Fac" else mix(mix(view["Color1"], view["Color2"], shade), view["Mortar"], mortar)

"""The nodes that read the surface, the object and the ray."""

from typing import Any

import bpy
import numpy as np

from ....scene import attributes
from ....scene.rays import Rays
from ..attributes import NORMAL
from ..object_attributes import property_as_color
from .values import Operand, Value, apply, at_least, attribute, dot, lift, mean, normalize, point_data
from .walk import NodeView, default_of, translates

_ENDLESS = 1e9
_RAY_FLAGS = {
    "Is Camera Ray": Rays.CAMERA,
    "Is Shadow Ray": Rays.SHADOW,
    "Is Diffuse Ray": Rays.DIFFUSE,
    "Is Glossy Ray": Rays.GLOSSY,
    "Is Transmission Ray": Rays.TRANSMISSION,
    "Is Reflection Ray": Rays.DIFFUSE | Rays.GLOSSY,
    "Is Volume Scatter Ray": 0,
}


def to_world(direction: Operand, is_normal: bool = False) -> Value:
    matrix = point_data("object_linear")
    if is_normal:
        return normalize(apply("transform_transposed", apply("inverse", matrix), direction))
    return apply("transform", matrix, direction)


def to_object(direction: Operand, is_normal: bool = False) -> Value:
    matrix = point_data("object_linear")
    if is_normal:
        return normalize(apply("transform_transposed", matrix, direction))
    return apply("transform", apply("inverse", matrix), direction)


def transformed(matrix: Any, point: Value) -> Value:
    """By a constant 4×4 matrix."""
    matrix = np.array(matrix)
    return apply("transform", matrix[:3, :3].ravel(), point) + matrix[:3, 3]


def generated(view: NodeView) -> Value:
    return point_data("position") if view.setting.is_world else attribute(attributes.GENERATED)[:3]


def uv_map(view: NodeView, name: str = "") -> Value:
    return lift((0, 0, 0)) if view.setting.is_world else attribute(name or attributes.ACTIVE_UV)[:3]


def _direction(view: NodeView, field: str) -> Value:
    """The world faces the viewer."""
    return -point_data("position") if view.setting.is_world else point_data(field)


@translates("RGB", "Value")
def _constant(view: NodeView) -> Any:
    return default_of(view.socket)


@translates("TexCoord")
def _texture_coordinate(view: NodeView) -> Value | None:
    is_world, position = view.setting.is_world, point_data("position")
    if view.node.from_instancer and view.output in ("Generated", "UV"):
        view.approximate("From Instancer is ignored")
    match view.output:
        case "Generated":
            return generated(view)
        case "UV":
            return uv_map(view)
        case "Normal":
            return -position if is_world else to_object(point_data("normal"), is_normal=True)
        case "Object" if view.node.object:
            return transformed(view.node.object.matrix_world.inverted_safe(), position)
        case "Object":
            return position if is_world else point_data("object_position")
        case "Reflection":
            return position if is_world else apply("reflect", -point_data("incoming"), point_data("normal"))
    return point_data("camera_position" if view.output == "Camera" else "window_position")


@translates("UVMap")
def _uv_map(view: NodeView) -> Value:
    if view.node.from_instancer:
        view.approximate("From Instancer is ignored")
    return uv_map(view, view.node.uv_map)


def _tangent_around(view: NodeView, axis: str) -> Value:
    around = apply("cross_product", [float(axis == each) for each in "XYZ"], generated(view) - 0.5)
    return _along_surface(to_world(around, is_normal=True))


def default_tangent(view: NodeView) -> Value:
    """Runs around the object's Z axis."""
    return _tangent_around(view, "Z")


def _along_surface(direction: Value) -> Value:
    return normalize(direction - apply("project", direction, point_data("normal")))


def uv_tangent(name: str) -> Value:
    return attribute(attributes.TANGENT_PREFIX + (name or attributes.ACTIVE_UV))


@translates("Tangent")
def _tangent(view: NodeView) -> Value:
    if view.node.direction_type == "RADIAL":
        return _tangent_around(view, view.node.axis)
    return _along_surface(to_world(uv_tangent(view.node.uv_map)[:3], is_normal=True))


@translates("NewGeometry")
def _geometry(view: NodeView) -> Operand:
    match view.output:
        case "Position":
            return point_data("position")
        case "Normal" | "True Normal" | "Incoming":
            return _direction(view, view.output.lower().replace(" ", "_"))
        case "Backfacing":
            return 0 if view.setting.is_world else point_data("backfacing")
        case "Tangent":
            return default_tangent(view)
        case "Random Per Island":
            return attribute(attributes.ISLAND_RANDOM)[0]
        case "Pointiness":
            view.approximate("its Pointiness is that of a flat surface")
            return 0.5
    return None


@translates("ObjectInfo")
def _object_info(view: NodeView) -> Operand:
    if view.setting.is_world:
        return default_of(view.socket)
    return {
        "Location": point_data("object_location"),
        "Color": attribute(attributes.OBJECT_COLOR)[:3],
        "Alpha": attribute(attributes.OBJECT_COLOR)[3],
        "Object Index": attribute(attributes.OBJECT_INDEX)[0],
        "Material Index": view.setting.owner.pass_index,
        "Random": attribute(attributes.OBJECT_RANDOM)[0],
    }.get(view.output)


def _part(data: Value, output: str) -> Value:
    return data[3] if output == "Alpha" else mean(data[:3]) if output == "Fac" else data[:3]


@translates("Attribute")
def _attribute(view: NodeView) -> Value:
    name, setting = view.node.attribute_name, view.setting
    if view.node.attribute_type == "VIEW_LAYER":
        found = (property_as_color(each, name) for each in (setting.view_layer, setting.scene, setting.scene.world))
        return _part(lift(next(filter(None, found), (0, 0, 0, 0))), view.output)
    prefix = {"OBJECT": attributes.OBJECT_PREFIX, "INSTANCER": attributes.INSTANCER_PREFIX}
    if view.node.attribute_type not in ("GEOMETRY", *prefix):
        view.approximate("its type is one of EEVEE's, and gives zero")
        name = ""
    if setting.is_world and (view.node.attribute_type, name) == ("GEOMETRY", "generated"):
        return _part(apply("combine", *generated(view), 1), view.output)
    if setting.is_world or not name:
        return _part(lift((0, 0, 0, 1)), view.output)
    if view.node.attribute_type in prefix:
        return _part(attribute(prefix[view.node.attribute_type] + name), view.output)
    if name == NORMAL and bpy.app.version >= (5, 0):
        # Cycles 5 turns the vertex normals into world space, and does not normalize what lies between them.
        normal = to_world(attribute(name)[:3], is_normal=True) * apply("length", attribute(name)[:3])
        return _part(apply("combine", *normal, 1), view.output)
    if view.output == "Fac":
        return attribute(attributes.NUMBER_PREFIX + name)[0]
    return _part(attribute(name), view.output)


@translates("VertexColor")
def _color_attribute(view: NodeView) -> Value:
    name = view.node.layer_name or attributes.ACTIVE_COLOR
    return attribute(attributes.ALPHA_PREFIX + name)[0] if view.output == "Alpha" else attribute(name)[:3]


@translates("CameraData")
def _camera_data(view: NodeView) -> Value:
    position = point_data("camera_position")
    if view.output == "View Z Depth":
        return position[2]
    return normalize(position) if view.output == "View Vector" else apply("length", position)


@translates("LightPath")
def _light_path(view: NodeView) -> Operand:
    if view.output in _RAY_FLAGS:
        flag = int(_RAY_FLAGS[view.output])
        return flag and apply("has_flag", point_data("ray_kind"), flag=flag)
    if view.output == "Ray Length":
        return point_data("ray_length")
    view.approximate(f"its {view.socket.name} is 0 or 1, by the kind of the last ray")
    flag = {
        "Is Singular Ray": Rays.GLOSSY | Rays.TRANSMISSION,
        "Ray Depth": Rays.ALL & ~Rays.CAMERA,
    }.get(view.output) or _RAY_FLAGS.get(f"Is {view.output.split()[0]} Ray", 0)
    return flag and apply("has_flag", point_data("ray_kind"), flag=int(flag))


@translates("LightFalloff")
def _light_falloff(view: NodeView) -> Value:
    distance, factor = point_data("ray_length"), lift(1)
    if view.output != "Quadratic":
        factor = distance if view.output == "Linear" else distance * distance
    if not (smooth := at_least(view["Smooth"], 0)).equals(0):
        factor *= distance * distance / (smooth + distance * distance)
    if factor.is_constant:
        return view["Strength"]
    # The light of a sun or of the world does not fall off.
    return view["Strength"] * apply("choose", apply("less_than", distance, _ENDLESS), factor, 1)


def _facing(view: NodeView) -> Value:
    return dot(_direction(view, "incoming"), view.linked("Normal") or _direction(view, "normal"))


def _reflectance(view: NodeView, ior: Value) -> Value:
    ior = ior if view.setting.is_world else apply("choose", point_data("backfacing"), lift(1) / ior, ior)
    return apply("fresnel", _facing(view), ior)


@translates("Fresnel")
def _fresnel(view: NodeView) -> Value:
    return _reflectance(view, at_least(view["IOR"], 1e-5))


@translates("LayerWeight")
def _layer_weight(view: NodeView) -> Value:
    if view.output == "Fresnel":
        return _reflectance(view, lift(1) / at_least(1 - view["Blend"], 1e-5))
    blend = apply("clamp_between", view["Blend"], 0, 1 - 1e-5)
    exponent = apply("choose", apply("less_than", blend, 0.5), 2 * blend, lift(0.5) / (1 - blend))
    return 1 - apply("power", apply("absolute", _facing(view)), exponent)


@translates("AmbientOcclusion")
def _ambient_occlusion(view: NodeView) -> Operand:
    view.approximate("nothing is occluded")
    return view["Color"] if view.output == "Color" else 1


@translates("Bevel")
def _bevel(view: NodeView) -> Value:
    view.approximate("edges stay sharp")
    return view.normal()

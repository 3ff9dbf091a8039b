"""Follows links through groups, reroutes and muted nodes, without recursion.

A translator reads its node's inputs as if they were ready. Reading one that is not interrupts it, and it runs
again once that input is done. So only the nodes that matter are visited.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy
import numpy as np

from ....color import spaces
from ....errors import Warn
from ..images import ImageReader
from .surface import Surface, amounts, lobe
from .values import Operand, Value, apply, dot, lift, mean, point_data, widened

MOST_SOCKETS = 20_000
"""Groups within groups can multiply a few nodes beyond any patience."""
_NOT_IN_CYCLES = {
    "NodeUndefined",
    *(
        f"ShaderNode{kind}"
        for kind in ("ShaderToRGB", "UVAlongStroke", "LightInfo", "LightEvaluation", "ShadowRaycast")
    ),
}
_REPLACE = "Replace it with other nodes."

Translator = Callable[["NodeView"], Any]
"""Gives the Value or Surface of the output that is asked for, or None if it has no translation."""
TRANSLATORS: dict[str, Translator] = {}


def translates(*kinds: str) -> Callable[[Translator], Translator]:
    """For node types by their `bl_idname`, less the "ShaderNode"."""

    def register(translator: Translator) -> Translator:
        TRANSLATORS.update({f"ShaderNode{kind}": translator for kind in kinds})
        return translator

    return register


@dataclass(frozen=True)
class Setting:
    """What a tree is read for."""

    owner: Any
    """A Material, World or Light."""
    scene: bpy.types.Scene
    view_layer: bpy.types.ViewLayer
    images: ImageReader
    color_space: str
    warn: Warn

    @property
    def is_world(self) -> bool:
        return isinstance(self.owner, bpy.types.World)

    @property
    def baking(self) -> str:
        """The remedy for nodes that only Cycles can evaluate."""
        if self.is_world:
            return "Render the world to a panorama with Cycles, and use that as an Environment Texture."
        is_material = isinstance(self.owner, bpy.types.Material)
        return "Bake it to an image texture with Cycles." if is_material else _REPLACE

    def warn_that(self, message: str) -> None:
        self.warn(f"{self.owner.id_type.title()} '{self.owner.name}': {message}")


class Sun(NamedTuple):
    """The disc of a Sky Texture, which its value `sky` leaves out."""

    name: str
    sky: Value
    direction: np.ndarray
    radius: float
    irradiance: np.ndarray


@dataclass(eq=False)
class _Scope:
    """One use of a tree: the top one, or that of a group node."""

    tree: bpy.types.NodeTree
    group: bpy.types.Node | None = None
    parent: _Scope | None = None
    children: dict[bpy.types.Node, _Scope] = field(default_factory=dict)


_Key = tuple[_Scope, bpy.types.NodeSocket]


class _Result(NamedTuple):
    value: Value | Surface
    kind: str
    is_linked: bool


class _NotReadyError(Exception):
    """Its argument is the key of the output socket to translate first."""


class TooManyNodesError(Exception):
    pass


class Walk:
    def __init__(self, tree: bpy.types.NodeTree, setting: Setting) -> None:
        self.setting = setting
        self.suns: list[Sun] = []
        self._top = _Scope(tree)
        self._results: dict[_Key, _Result | None] = {}
        self._sources: dict[bpy.types.NodeTree, dict] = {}

    def translate(self, node: bpy.types.Node, translator: Translator) -> Any:
        """What a translator makes of a node of the top tree."""
        stack: list[_Key] = []
        while True:
            try:
                if not stack:
                    return translator(NodeView(self, self._top, node, None))
                self._results[stack[-1]] = self._output(*stack[-1])
                stack.pop()
            except _NotReadyError as waiting:
                if len(self._results) > MOST_SOCKETS:
                    raise TooManyNodesError from None
                stack.append(waiting.args[0])
                # A link that closes a cycle finds this, and so counts as absent.
                self._results[stack[-1]] = None

    def sources(self, tree: bpy.types.NodeTree) -> dict[bpy.types.NodeSocket, bpy.types.NodeSocket]:
        if tree not in self._sources:
            live = (link for link in tree.links if link.is_valid and not link.is_muted and link.from_socket.enabled)
            self._sources[tree] = {link.to_socket: link.from_socket for link in live}
        return self._sources[tree]

    def linked(self, scope: _Scope, socket: bpy.types.NodeSocket) -> _Result | None:
        source = self.sources(scope.tree).get(socket)
        if source is None:
            return None
        if (scope, source) not in self._results:
            raise _NotReadyError((scope, source))
        found = self._results[scope, source]
        return found and _Result(self._converted(found, socket.type), socket.type, found.is_linked)

    def input(self, scope: _Scope, socket: bpy.types.NodeSocket) -> _Result:
        return self.linked(scope, socket) or _Result(default_of(socket), socket.type, False)

    def _output(self, scope: _Scope, socket: bpy.types.NodeSocket) -> _Result | None:
        node = socket.node
        if node.mute:
            through = next((link.from_socket for link in node.internal_links if link.to_socket == socket), None)
            return self.linked(scope, through) if through else None
        if node.type == "REROUTE":
            return self.linked(scope, node.inputs[0])
        if node.type == "GROUP_INPUT":
            outer = scope.group and _find(scope.group.inputs, socket.identifier)
            return self.input(scope.parent, outer) if scope.parent and outer else None
        if hasattr(node, "node_tree"):
            return self._group_output(scope, node, socket)
        view = NodeView(self, scope, node, socket)
        value = TRANSLATORS[node.bl_idname](view) if node.bl_idname in TRANSLATORS else None
        if value is None:
            return self._stand_in(view, socket)
        if not isinstance(value, Surface):
            value = widened(lift(value)) if socket.type in ("RGBA", "VECTOR") else lift(value)
        return _Result(value, socket.type, True)

    def _group_output(self, scope: _Scope, node: bpy.types.Node, socket: bpy.types.NodeSocket) -> _Result | None:
        if node.node_tree is None or node.node_tree.is_missing:
            self.setting.warn_that(
                f"the group of node '{node.name}' is missing. Restore its library, or choose another."
            )
            return None
        ends = [each for each in node.node_tree.nodes if each.type == "GROUP_OUTPUT"]
        end = max(ends, key=lambda each: each.is_active_output, default=None)
        inner = end and _find(end.inputs, socket.identifier)
        child = scope.children.setdefault(node, _Scope(node.node_tree, node, scope))
        return self.input(child, inner) if inner else None

    def _stand_in(self, view: NodeView, socket: bpy.types.NodeSocket) -> _Result | None:
        """An input of the same name passes through; otherwise what the output feeds keeps its own value."""
        node = view.node
        what = f"'{socket.name}' of node" if node.bl_idname in TRANSLATORS else "node"
        can_bake = socket.type != "SHADER" and node.bl_idname not in _NOT_IN_CYCLES
        remedy = view.setting.baking if can_bake else _REPLACE
        view.setting.warn_that(f"{what} '{node.name}' ({node.bl_label}) is not supported, and is left out. {remedy}")
        if socket.type == "SHADER":
            color = next((view[each.identifier] for each in node.inputs if each.type == "RGBA"), lift((0.8,) * 3))
            return _Result(lobe("diffuse", color, point_data("normal")), socket.type, True)
        twin = _find(node.inputs, socket.identifier)
        return self.input(view.scope, twin) if twin else None

    def _converted(self, result: _Result, kind: str) -> Value | Surface:
        value = result.value
        if isinstance(value, Surface):
            return value if kind == "SHADER" else self._converted(_Result(lift(0), "VALUE", True), kind)
        if kind == "SHADER":
            return amounts(emission=widened(value))
        if kind in ("RGBA", "VECTOR"):
            return widened(value)
        value = self.luminance(value) if result.kind == "RGBA" else mean(value)
        if kind == "BOOLEAN":
            return apply("greater_than", value, 0)
        return apply("trunc", value) if kind == "INT" else value

    def luminance(self, color: Value) -> Value:
        return dot(color, spaces.rgb_to_xyz(self.setting.color_space)[1])


def _find(sockets: Any, identifier: str) -> bpy.types.NodeSocket | None:
    return next((socket for socket in sockets if socket.identifier == identifier), None)


def default_of(socket: bpy.types.NodeSocket) -> Value | Surface:
    if socket.type == "SHADER":
        return Surface()
    if socket.type in ("RGBA", "VECTOR"):
        return lift((*socket.default_value, 0)[:3])
    return lift(socket.default_value if socket.type in ("VALUE", "INT", "BOOLEAN") else 0)


@dataclass(frozen=True)
class NodeView:
    """A node as its translator sees it. Sockets go by their identifiers, which stay when Blender renames them."""

    walk: Walk
    scope: _Scope
    node: Any
    socket: Any
    """The output that is asked for."""

    @property
    def output(self) -> str:
        return self.socket.identifier

    @property
    def setting(self) -> Setting:
        return self.walk.setting

    def __getitem__(self, identifier: str | int) -> Any:
        inputs = self.node.inputs
        socket = inputs[identifier] if isinstance(identifier, int) else _find(inputs, identifier)
        return self.walk.input(self.scope, socket).value

    def get(self, identifier: str, default: Operand) -> Any:
        """For an input that some versions of Blender lack."""
        return self[identifier] if _find(self.node.inputs, identifier) else lift(default)

    def linked(self, identifier: str) -> Any:
        """None unless a node drives the input."""
        socket = _find(self.node.inputs, identifier)
        result = socket and self.walk.linked(self.scope, socket)
        return result.value if result and result.is_linked else None

    def normal(self, identifier: str = "Normal") -> Value:
        return self.linked(identifier) or point_data("normal")

    def is_used(self, output: str) -> bool:
        return _find(self.node.outputs, output) in self.walk.sources(self.scope.tree).values()

    def approximate(self, how: str) -> None:
        self.setting.warn_that(f"node '{self.node.name}' is approximated: {how}.")

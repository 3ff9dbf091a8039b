"""Exports a scene as a final render sees it, for comparisons and the probe, which run outside a render."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import bpy

from ...errors import TristimError, Warn
from ...scene.camera import Frame
from ...scene.description import Scene, stored_triangles
from ...scene.settings import Settings
from ..common.deferred import Deferred
from ..common.engine_id import ENGINE_ID
from .camera import read_aspect, read_camera, read_frame
from .settings import read_settings

exporter = Deferred(".exporter", __package__)
_MAX_KEPT_TRIANGLES = 2_000_000
Result = TypeVar("Result")


class Shot(NamedTuple):
    """All that the renderer needs for one picture."""

    scene: Scene
    settings: Settings
    frame: Frame


@dataclass
class _State:
    depsgraph_reader: Callable[[bpy.types.Depsgraph], None] | None = None
    """While this is set, a render passes its depsgraph to it and draws nothing."""
    rendered: tuple[tuple[int, str], Shot] | None = None


state = _State()


def remember_render(depsgraph: bpy.types.Depsgraph, shot: Shot) -> None:
    """Keep the shot of a render, so that the probe measures the picture on screen even if the scene has changed."""
    triangles = stored_triangles(shot.scene.models)
    key = depsgraph.scene.session_uid, depsgraph.view_layer.name
    state.rendered = (key, shot) if triangles <= _MAX_KEPT_TRIANGLES and not bpy.app.background else None


def last_rendered(scene: Any, layer: str) -> Shot | None:
    """The shot of the latest render, if that was of this scene and view layer and was kept."""
    return state.rendered[1] if state.rendered and state.rendered[0] == (scene.session_uid, layer) else None


def picture_size(render: Any, longest: int | None = None) -> tuple[int, int]:
    """The render's width and height in pixels, scaled down so that neither exceeds `longest`."""
    width, height = (size * render.resolution_percentage // 100 for size in (render.resolution_x, render.resolution_y))
    scale = min((longest or width + height) / max(width, height, 1), 1)
    return max(round(width * scale), 1), max(round(height * scale), 1)


def take_shot(scene: Any, layer: str, warn: Warn, longest: int | None = None) -> Shot:
    """The scene with a render's visibility and modifiers. The frame's longer side is at most `longest` pixels."""
    if scene.render.engine != ENGINE_ID:
        raise TristimError(f"The scene '{scene.name}' uses another render engine. Choose Tristim first.")
    render, (width, height) = scene.render, picture_size(scene.render, longest)
    aspect = read_aspect(render, width, height)
    frame = read_frame(render, width, height)
    if not (frame.region.width > 0 and frame.region.height > 0):
        raise TristimError("The render region is empty. Draw a larger one, or turn it off.")
    read_camera(scene.camera, aspect, lambda _: None)

    def read(depsgraph: Any) -> Shot:
        camera = read_camera(depsgraph.scene_eval.camera, aspect, warn)
        settings = read_settings(depsgraph.scene_eval, depsgraph.view_layer_eval, warn)
        return Shot(Scene(camera, *exporter.Exporter(depsgraph, warn).export()), settings, frame)

    return read_render_depsgraph(scene, layer, read, warn)


def read_render_depsgraph(scene: Any, layer: str, read: Callable[[Any], Result], warn: Warn) -> Result:
    """What `read` makes of the depsgraph of a render. The scene may have any engine, and needs no camera."""
    is_running: Any = bpy.app.is_job_running
    # Setting the engine from Python would wait for ever if a preview is rendering.
    if is_running("RENDER") or (scene.render.engine != ENGINE_ID and is_running("RENDER_PREVIEW")):
        raise TristimError("A render is under way. Wait for it to end, or cancel it.")
    if scene.rigidbody_world and scene.frame_current > scene.rigidbody_world.point_cache.frame_start:
        warn("Rigid bodies may be measured where they start. Bake them to keyframes.")
    found: list[Result | Exception] = []

    def reader(depsgraph: Any) -> None:
        try:
            found.append(read(depsgraph))
        except Exception as error:  # Blender would only print it.
            found.append(error)

    _render_copy(scene, layer, reader)
    if not found:
        raise TristimError(f"Blender would not render the scene '{scene.name}'. Check that F12 does.")
    if isinstance(found[0], Exception):
        raise found[0]
    return found[0]


def _render_copy(scene: Any, layer: str, reader: Callable[[bpy.types.Depsgraph], None]) -> None:
    """Call `reader` with a render depsgraph, which Blender makes only during a render.

    A copy of the scene is rendered, so that the scene's own Render Result stays as it is.
    """
    copy, made = scene.copy(), []
    try:
        render = copy.render
        if render.engine != ENGINE_ID:
            render.engine = ENGINE_ID
        if copy.camera is None:
            made.append(bpy.data.cameras.new("Tristim"))
            copy.camera = bpy.data.objects.new("Tristim", made[0])
        render.use_compositing = render.use_sequencer = render.use_multiview = render.use_freestyle = False
        render.use_border = render.use_persistent_data = render.use_single_layer = False
        render.resolution_percentage = 1 + 400 // min(render.resolution_x, render.resolution_y)
        for each in copy.view_layers:
            each.use = each.name == layer
        state.depsgraph_reader = reader
        bpy.ops.render.render(scene=copy.name)
    finally:
        state.depsgraph_reader = None
        bpy.data.scenes.remove(copy)
        for camera in made:
            bpy.data.cameras.remove(camera)

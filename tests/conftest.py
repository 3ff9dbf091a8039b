import sys

import bpy
import pytest
import tristim
from tristim.render.compute import Backend, using


@pytest.fixture(scope="session")
def addon(tmp_path_factory):
    """The add-on, registered, with a user folder of its own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRISTIM_USER_DIR", str(tmp_path_factory.mktemp("user")))
        tristim.register()
        yield
        tristim.unregister()


@pytest.fixture
def scene(addon):
    """An empty 64x48 scene with a black world and transparent film."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("black")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs["Strength"].default_value = 0
    render = scene.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = 64, 48, 100
    render.film_transparent = True
    render.use_compositing = render.use_sequencer = False
    scene.cycles.max_bounces = 0
    return scene


@pytest.fixture(params=list(Backend), ids=lambda backend: backend.name)
def backend(request):
    """Runs the test's formulas on each back end. Its name is a value of `scene.tristim.backend`."""
    with using(request.param):
        yield request.param


def pytest_unconfigure():
    """bpy 4.2 crashes at exit if leaked globals hold it. Python empties those of modules that are still alive."""
    for module in sys.modules.copy().values():
        if getattr(module, "__dict__", {}).get("bpy") is bpy:
            module._itself = module

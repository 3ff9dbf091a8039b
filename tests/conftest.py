import sys

import bpy
import pytest
import stage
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
    return stage.empty_scene()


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

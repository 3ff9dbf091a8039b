"""The comparison's sheet, drawn for the room that a window has."""

import numpy as np
import pytest
import stage
from tristim.blender.export.comparison import ComparisonJob
from tristim.figures.canvas import Canvas


@pytest.mark.parametrize("resolution", [(1920, 1080), (1080, 1920)])
def test_the_renders_shrink_and_the_letters_do_not(scene, monkeypatch, resolution):
    stage.add_mesh("cube").data.materials.clear()
    stage.add_camera(), stage.add_light()
    scene.render.engine, (scene.render.resolution_x, scene.render.resolution_y) = "TRISTIM", resolution
    stage.configure(scene.tristim, samples=1, backend="NUMPY")
    outcome = ComparisonJob(scene, scene.view_layers[0].name, "Title", print).run()
    assert np.array_equal(outcome.sheet_within((4000, 3000)), outcome.sheet)

    sizes, draw = {}, Canvas.text

    def note_size(canvas, x, y, text, size, *rest, **options):
        sizes[text] = size
        return draw(canvas, x, y, text, size, *rest, **options)

    monkeypatch.setattr(Canvas, "text", note_size)
    for room in ((1810, 930), (1430, 780), (800, 1500)):
        size = np.array(outcome.sheet_within(room).shape[1::-1])
        assert 0.9 < (size / room).max() <= 1
        assert sizes["No material"] >= 14 and "default_surface" not in sizes

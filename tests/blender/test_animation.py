"""Rendering frame after frame."""

import gc

import bpy
import numpy as np
import pytest
import stage
from commands import pixels, save_shot, wait_until
from tristim.render.bvh import hierarchy


@pytest.fixture
def trees_built(scene, tmp_path, monkeypatch):
    """For each frame that is rendered, the sizes of the meshes that needed a new tree. Only the ball changes shape."""
    save_shot(tmp_path / "shot.blend")
    stage.add_mesh("ico_sphere", subdivisions=2, location=(0, -2, 1)).modifiers.new("Wave", "WAVE").width = 5
    stage.configure(scene.render, engine="TRISTIM", filepath=str(tmp_path / "#"))
    wait_until(lambda: not stage.our_threads())
    gc.collect()
    sizes, built, build = [], [], hierarchy.build_tree

    def counted(items, leaf_size, *spread):
        sizes.extend([len(items)] if leaf_size > 1 else [])
        return build(items, leaf_size, *spread)

    def note(*_):
        built.append(sorted(sizes))
        sizes.clear()

    monkeypatch.setattr(hierarchy, "build_tree", counted)
    bpy.app.handlers.render_post.append(note)
    yield built
    bpy.app.handlers.render_post.remove(note)


@pytest.mark.smoke
def test_an_animation_builds_trees_only_for_meshes_that_change(scene, trees_built, tmp_path):
    scene.render.image_settings.file_format, scene.render.image_settings.color_depth = "OPEN_EXR", "32"
    bpy.ops.render.render(animation=True)
    assert 80 in trees_built[0] and trees_built[1:] == [[80], [80]]
    for frame in (3, 2):
        scene.frame_set(frame)
        np.testing.assert_array_equal(pixels(tmp_path / f"{frame}.exr"), stage.render(2))


def test_persistent_data_keeps_trees_from_one_still_to_the_next(scene, trees_built):
    scene.render.use_persistent_data = True
    for frame in (1, 2, 3):
        scene.frame_set(frame)
        bpy.ops.render.render()
    assert trees_built[1:] == [[80], [80]]
    scene.render.use_persistent_data = False
    # This one still finds the kept trees. Its threads let them go as they end, which may be after it has returned.
    bpy.ops.render.render()
    wait_until(lambda: not stage.our_threads())
    bpy.ops.render.render()
    assert trees_built[4] == trees_built[0] != [80]

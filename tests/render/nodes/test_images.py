"""Image textures against Cycles: filters, extensions, colour spaces, alpha, and where the pixels come from."""

import gc
from itertools import product

import bpy
import colour
import numpy as np
import pytest
from node_stage import (
    SIDE,
    FlatPoints,
    Node,
    affine,
    cycles_swatches,
    emission_at,
    glowing,
    mismatch,
    options,
    read,
    swatch_points,
)
from PIL import Image
from stage import configure
from tristim.blender.export import image_files
from tristim.blender.export.materials import MaterialReader
from tristim.render.compute import Backend, using
from tristim.render.nodes.mipmaps import build_texture, fill_mip_levels

WIDE = affine((2.3, 2.1, 0), (-0.62, -0.57, 0))


def write(path, mode="RGBA", size=(5, 3), seed=0):
    pixels = np.random.default_rng(seed).integers(60, 256, (size[1], size[0], 4), np.uint8)
    picture = Image.fromarray(pixels[..., 0].astype(np.uint16) * 257) if mode == "16" else Image.fromarray(pixels)
    (picture if mode == "16" else picture.convert(mode)).save(path)
    return path


def load(path, space=None, **settings):
    image = configure(bpy.data.images.load(str(path)), **settings)
    if space:
        image.colorspace_settings.name = space
    return image


def texture(image, vector=WIDE, prepare=None, **settings):
    return Node("TexImage", {0: vector}, prepare, image=image, **settings)


def use_alpha(node):
    tree = node.id_data
    tree.links.new(node.outputs["Alpha"], tree.nodes["Emission"].inputs["Strength"])


def float_image(folder):
    image = bpy.data.images.new("float", 4, 3, alpha=True, float_buffer=True)
    image.pixels.foreach_set((np.random.default_rng(1).uniform(0.3, 1, (12, 4)) * (2, 2, 2, 1)).astype("f").ravel())
    image.file_format = "OPEN_EXR"
    image.save(filepath=str(folder / "float.exr"))
    return folder / "float.exr"


def filters(folder):
    image = load(write(folder / "a.png", "RGB"))
    for settings in product(options("TexImage", "interpolation"), options("TexImage", "extension")):
        yield settings, texture(image, interpolation=settings[0], extension=settings[1])
    yield "clipped alpha", texture(image, extension="CLIP")["Alpha"]
    around = affine((1.3, 1.1, 0.9), (-0.2, -0.1, 0), Node("VectorRotate", {0: WIDE, "Axis": (1, 2, 0), "Angle": 1}))
    for projection in ("SPHERE", "TUBE"):
        yield projection, texture(image, around, projection=projection)
    for projection in options("TexEnvironment", "projection"):
        yield projection, Node("TexEnvironment", {0: around}, image=image, projection=projection)


def colors(folder):
    # Before Blender 5, Cycles misread grey with alpha, and passed over the choice of Straight or Premultiplied.
    obeys_alpha = bpy.app.version >= (5, 0)
    for mode in ("L", "P", "LA")[: 2 + obeys_alpha]:
        yield mode, texture(load(write(folder / f"{mode}.png", mode)), prepare=use_alpha)
    yield "16 bits", texture(load(write(folder / "16.png", "16")), interpolation="Closest")
    yield "jpeg", texture(load(write(folder / "a.jpg", "RGB")))
    for space in ("Non-Color", "Linear Rec.709", "Linear Rec.2020", "Display P3", "Rec.1886", "Filmic Log"):
        yield space, texture(load(write(folder / "rgb.png", "RGB"), space), interpolation="Closest")
    straight, floats = write(folder / "a.png"), float_image(folder)
    Image.fromarray(np.array(Image.open(straight).convert("RGBa"))).save(folder / "premultiplied.png")
    files = [(straight, "STRAIGHT"), (floats, "PREMUL"), *product((straight, floats), ("CHANNEL_PACKED", "NONE"))]
    files += [(folder / "premultiplied.png", "PREMUL"), (floats, "STRAIGHT")] * obeys_alpha
    for (path, mode), prepare in product(files, (None, use_alpha)):
        image = load(path, "Linear Rec.709" if path == floats else "sRGB", alpha_mode=mode)
        yield (path.name, mode, bool(prepare)), texture(image, prepare=prepare)
    yield "data with alpha", texture(load(straight, "Non-Color"), prepare=use_alpha)


def tiled(folder, stem):
    for number in (1001, 1002, 1011):
        write(folder / f"{stem}.{number}.png", "RGB", (number % 7 + 2, 4), number)
    image = load(folder / f"{stem}.1001.png", source="TILED")
    for number in {1002, 1011} - {tile.number for tile in image.tiles}:
        image.tiles.new(number)
    return image


def sources(folder):
    packed = load(write(folder / "packed.png", "RGB"))
    packed.pack()
    (folder / "packed.png").unlink()
    yield "packed", texture(packed)
    for is_float in (False, True):
        image = bpy.data.images.new("grid", 40, 40, float_buffer=is_float)
        yield ("generated", is_float), texture(configure(image, generated_color=(0.2, 0.5, 0.7, 1)))
    painted = load(write(folder / "painted.png", "RGB"))
    painted.pixels[:4] = 1, 0, 0, 1
    painted.pack()
    yield "painted", texture(painted)
    over_tiles = affine((2.3, 2.1, 0), (-0.22, -0.17, 0))
    yield "tiles", texture(tiled(folder, "loose"), over_tiles, extension="EXTEND")
    packed = tiled(folder, "packed")
    packed.pack()
    for path in folder.glob("packed.*"):
        path.unlink()
    yield "packed tiles", texture(packed, over_tiles, extension="EXTEND")
    for frame in range(1, 7):
        write(folder / f"shot2_{frame:03}.png", "RGB", seed=frame)
    bpy.context.scene.frame_set(7)
    sequence = load(folder / "shot2_001.png", source="SEQUENCE")
    for cyclic, offset in product((False, True), (0, 2)):
        user = {"frame_duration": 4, "frame_start": 2, "use_cyclic": cyclic, "frame_offset": offset}
        yield str(user), texture(sequence, prepare=lambda node, user=user: configure(node.image_user, **user))


@pytest.mark.parametrize("cases", [filters, colors, sources])
def test_images_give_cycles_values(scene, tmp_path, monkeypatch, cases):
    materials = {name: glowing(node) for name, node in cases(tmp_path)}
    expected, wrong = cycles_swatches(list(materials.values())), {}
    before = [(image.name, image.filepath) for image in bpy.data.images]
    for backend in Backend:
        with using(backend):
            for (name, material), reference in zip(materials.items(), expected, strict=True):
                if (error := mismatch(emission_at(read(material), swatch_points()), reference)) > 0.02:
                    wrong[name, backend.name] = error
        # The second round reads files as Blender builds without OpenImageIO's module do.
        monkeypatch.setattr(image_files, "_image_library", lambda: None)
    assert not wrong, "\n".join(map(str, wrong.items()))
    assert [(image.name, image.filepath) for image in bpy.data.images] == before


def test_an_image_seen_small_is_the_mean_of_its_light(scene, tmp_path, backend):
    stripes = np.zeros((201, 333, 3), np.uint8)
    stripes[:, ::2] = 255
    Image.fromarray(stripes).save(tmp_path / "stripes.png")
    material = read(glowing(texture(load(tmp_path / "stripes.png"), Node("NewGeometry")["Position"])))
    assert emission_at(material, swatch_points()).std() > 0.2
    np.testing.assert_allclose(emission_at(material, swatch_points(1 / SIDE)), 0.5, atol=0.04)
    assert np.isfinite(emission_at(material, FlatPoints(np.float32([[1e30, np.nan, -np.inf]] * 3), 1e20))).all()


def test_bytes_stay_bytes():
    texture = build_texture({1001: np.zeros((64, 64, 4), np.uint8)}, True, False, True)
    assert texture.texels.nbytes == 4 * sum(4**level for level in range(7))


@pytest.mark.parametrize("alpha", [None, 255])
def test_a_mip_level_holds_means_in_linear_light(backend, alpha):
    picture = np.random.default_rng(0).integers(0, 256, (70, 12, 4), np.uint8)
    picture[..., 3] = alpha or picture[..., 3]
    texture = build_texture({1001: picture}, True, False, True)
    fill_mip_levels(texture)
    start, width, height = texture.levels[1]
    level = texture.texels[start : start + width * height].view(np.uint8).reshape(35, 6, 4)
    blocks = picture.reshape(35, 2, 6, 2, 4) / 255
    linear = colour.cctf_decoding(blocks[..., :3]).mean(axis=(1, 3))
    expected = np.dstack([colour.cctf_encoding(linear), blocks[..., 3].mean(axis=(1, 3))]) * 255
    np.testing.assert_allclose(level, expected, atol=0.6)
    assert texture.texels[-1:].view(np.uint8)[:3].tolist() == pytest.approx([151] * 3, abs=10)


def test_a_missing_image_is_magenta_with_one_warning(scene, tmp_path):
    image, warnings = load(write(tmp_path / "gone.png")), []
    (tmp_path / "gone.png").unlink()
    reader = MaterialReader(bpy.context.evaluated_depsgraph_get(), warnings.append)
    assert [reader.read_material(glowing(texture(image))).emission.rgb for _ in range(2)] == [(1, 0, 1)] * 2
    assert len(warnings) == 1
    assert "gone.png" in warnings[0]


def test_an_image_is_read_again_only_once_forgotten(scene):
    image = bpy.data.images.new("canvas", 1, 1)
    material, reader = glowing(texture(image)), MaterialReader(bpy.context.evaluated_depsgraph_get(), pytest.fail)
    reader.read_material(material)
    image.pixels[:] = 0, 1, 0, 1
    np.testing.assert_allclose(emission_at(reader.read_material(material), swatch_points())[0], 0)
    reader.forget(image)
    np.testing.assert_allclose(emission_at(reader.read_material(material), swatch_points())[0], (0, 1, 0), atol=1e-5)


@pytest.mark.smoke
def test_reading_many_images_apart_from_the_file_does_not_crash_blender(scene):
    for _ in range(100):
        linear = image_files.to_scene_linear(np.full((1, 1, 4), 0.5, np.float32), "sRGB")
        gc.collect(0)
    np.testing.assert_allclose(linear.ravel(), (0.214, 0.214, 0.214, 0.5), atol=1e-3)

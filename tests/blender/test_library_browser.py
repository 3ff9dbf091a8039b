"""Applying presets, and the library's operators, in real Blender."""

import gc
import json
from contextlib import closing, contextmanager

import bpy
import numpy as np
import pytest
import tristim
from stage import add_light, add_mesh, configure, node_material
from tristim.blender.editing.conversion import snapshot
from tristim.blender.export.colors import spectrum_of
from tristim.blender.export.emission import read_light_color
from tristim.blender.operators.thumbnails import thumbnail
from tristim.errors import TristimError
from tristim.library.catalog import built_in, scan
from tristim.library.preset import Preset, parse_preset
from tristim.library.schema import MATERIAL_SETTINGS
from tristim.render.renderer import Renderer

TABLE = "nm,rose,moss\n400,20,5\n550,30,40\n700,80,10\n"


@pytest.fixture(autouse=True)
def empty_user_folder(scene, tmp_path, monkeypatch):
    monkeypatch.setenv("TRISTIM_USER_DIR", str(tmp_path / "user"))
    bpy.ops.tristim.refresh_library()


@pytest.fixture
def table(tmp_path):
    (tmp_path / "garden.csv").write_text(TABLE)
    return str(tmp_path / "garden.csv")


def select(*objects):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def stored(material):
    return Preset("material", "Stored", snapshot(material, pytest.fail)).to_json()


def test_every_light_preset_gives_a_light_and_the_world_a_spectrum(scene):
    light = add_light()
    for preset in built_in().search(kind="light"):
        tristim.apply_preset(light, preset.id)
        assert read_light_color(light.data, pytest.fail).spectrum.values.max() > 0
    tristim.apply_preset(scene.world, "cie_f11")
    assert spectrum_of(scene.world.tristim).name == "CIE F11"
    with pytest.raises(TristimError, match="light presets only"):
        tristim.apply_preset(light, "copper")


def test_a_preset_leaves_nothing_of_the_one_before():
    fresh, used = node_material(), node_material()
    for preset in built_in().search(kind="material"):
        tristim.apply_preset(used, preset.id)
    for material in (fresh, used):
        tristim.apply_preset(material, "tcs09")
    assert stored(used) == stored(fresh)
    assert used.diffuse_color[0] > 5 * used.diffuse_color[1]


def test_the_file_format_holds_every_setting_at_its_limits():
    material = node_material()
    settings = configure(material.tristim, use_phong=True)
    records = {"preset", "emission_preset", "imported_file", "given_name"}
    names = {entry.identifier for entry in settings.bl_rna.properties} - {"rna_type", "name"}
    assert names - set(MATERIAL_SETTINGS) == {"version", "use_phong", "back_material", *records}
    for limit in (-1e9, 1e9):
        for group in (settings, settings.emission, settings.absorption, settings.diffuse):
            for entry in group.bl_rna.properties:
                if entry.type == "FLOAT" and not entry.is_array:
                    setattr(group, entry.identifier, limit)
        assert parse_preset(stored(material)).settings["alpha"] == (limit > 0)


def test_one_click_reaches_all_selected_objects_and_no_others():
    shared = node_material()
    first, second, other = (add_mesh("plane", material=shared) for _ in range(3))
    bare, lamp = add_mesh("cube"), add_light()
    bare.data.materials.clear()
    select(first, second, bare, lamp)
    bpy.ops.tristim.apply_preset(preset="tin")
    assert [obj.active_material.tristim.shininess for obj in (first, second, bare)] == [8, 8, 8]
    assert first.active_material == second.active_material
    assert other.active_material == shared
    assert not shared.tristim.use_phong
    count = len(bpy.data.materials)
    bpy.ops.tristim.apply_preset(preset="gold")
    bpy.ops.tristim.apply_preset(preset="cie_a")
    assert len(bpy.data.materials) == count
    assert (lamp.data.tristim.source, first.active_material.tristim.emission.coefficient) == ("SPECTRUM", 0)


def test_the_browser_filters_by_category_and_words(scene):
    view = bpy.context.window_manager.tristim_library.material
    configure(view, category="category:Metals", page=2, search="GOLD satin")
    assert ([preset.id for preset in view.presets()], view.page) == (["metal_gold"], 0)


def test_a_saved_preset_gives_the_same_settings_and_can_be_managed(tmp_path):
    original = add_mesh("plane").active_material
    tristim.apply_preset(original, "plastic_red")
    configure(original.tristim, shininess=77.7, sides="ONE_SIDED")
    bpy.ops.tristim.save_preset(name="Door / Red", category="Doors")
    assert scan().find("user/door_red").thumbnail.is_file()
    bpy.ops.tristim.rename_preset(preset="user/door_red", name="Gate")
    bpy.ops.tristim.export_preset(preset="Gate", filepath=str(tmp_path / "gate.json"))
    bpy.ops.tristim.delete_preset(preset="Gate")
    assert not any((tmp_path / "user" / "presets").iterdir())
    bpy.ops.tristim.import_presets(filepath=str(tmp_path / "gate.json"))
    tristim.apply_preset(copy := node_material(), "Gate")
    assert stored(copy) == stored(original)


def test_a_glow_in_lumens_is_saved_and_a_plain_one_stays_readable_by_the_first_release():
    material = add_mesh("plane").active_material
    tristim.apply_preset(material, "cie_a")
    assert '"unit"' not in stored(material)
    configure(material.tristim.emission, unit="LUMEN", output=1200)
    bpy.ops.tristim.save_preset(name="Panel")
    tristim.apply_preset(copy := node_material(), "Panel")
    assert (copy.tristim.emission.unit, copy.tristim.emission.output) == ("LUMEN", 1200)


def test_a_colored_light_is_saved_as_its_spectrum():
    select(add_light(color=(1, 0.1, 0.1)))
    bpy.ops.tristim.save_preset(target="LIGHT", name="Warning")
    spectrum = scan().find("Warning").settings["spectrum"]
    assert np.interp(650, spectrum.wavelengths, spectrum.values) > 5 * np.interp(
        530, spectrum.wavelengths, spectrum.values
    )


def test_a_spectrum_is_imported_and_exported(table, tmp_path):
    obj = add_mesh("plane")
    obj.data.materials.clear()
    bpy.ops.tristim.import_spectrum(filepath=table, spectrum="moss")
    bpy.ops.tristim.export_spectrum(filepath=str(tmp_path / "out.csv"), slot="DIFFUSE")
    [spectrum] = tristim.read_spectra(tmp_path / "out.csv")
    assert (spectrum.name, spectrum.values.tolist()) == ("moss", [0.05, 0.4, 0.1])
    select(lamp := add_light())
    bpy.ops.tristim.import_spectrum(filepath=table, spectrum="rose")
    assert spectrum_of(lamp.data.tristim).values.tolist() == [20, 30, 80]


def test_the_quantity_of_an_import_can_be_set(tmp_path):
    material = add_mesh("plane").active_material
    (path := tmp_path / "dye.csv").write_text("400,1\n700,2\n")
    bpy.ops.tristim.import_spectrum(filepath=str(path), quantity="ABSORBANCE")
    assert spectrum_of(material.tristim.diffuse).values == pytest.approx([0.1, 0.01])


def test_n_and_k_make_a_metal_or_a_glass(tmp_path):
    settings = add_mesh("plane").active_material.tristim
    (metal := tmp_path / "metal.csv").write_text("wl,n,k\n0.4,1,2\n0.7,1,2\n")
    (glass := tmp_path / "glass.csv").write_text("nm,n,k\n486.13,1.51,1e-6\n587.56,1.5,1e-6\n656.27,1.49,1e-6\n")
    for _ in range(2):
        bpy.ops.tristim.import_spectrum(filepath=str(metal))
        assert spectrum_of(settings.mirror).values == pytest.approx(0.5)
        assert (settings.diffuse.coefficient, settings.mirror.coefficient, settings.transmission.coefficient) == (
            0,
            1,
            0,
        )
        bpy.ops.tristim.import_spectrum(filepath=str(glass))
        assert (settings.mirror.coefficient, settings.transmission.coefficient) == (0, 1)
        assert (settings.ior, settings.abbe, settings.absorption.distance) == pytest.approx((1.5, 25, 0.01))
        assert spectrum_of(settings.absorption).values[0] == pytest.approx(np.exp(-4 * np.pi * 1e-8 / 380e-9))
    bpy.ops.tristim.import_spectrum(filepath=str(metal), slot="SPECULAR")
    assert (settings.transmission.coefficient, spectrum_of(settings.specular).values[0]) == (1, 0.5)
    bpy.ops.tristim.import_spectrum(filepath=str(glass), slot="MATERIAL_PRESETS")
    assert scan().find("user/glass").settings["abbe"] == pytest.approx(25)
    with pytest.raises(RuntimeError, match="describe a material"):
        bpy.ops.tristim.import_spectrum(filepath=str(metal), slot="WORLD")


def test_a_preset_in_a_legacy_code_page_is_refused_by_its_encoding():
    text = Preset("light", "Café", {"source": "BLACK_BODY"}).to_json()
    with pytest.raises(TristimError, match=r"Line 5 is not UTF-8.*Windows-1252"):
        parse_preset(text.encode("cp1252"))


def test_a_table_becomes_presets(table):
    bpy.ops.tristim.import_spectrum(filepath=table, slot="MATERIAL_PRESETS")
    assert [preset.id for preset in scan().search(category="garden")] == ["user/moss", "user/rose"]


def test_a_broken_spectrum_file_changes_nothing(tmp_path):
    material = add_mesh("plane").active_material
    (tmp_path / "broken.csv").write_text("400,0.1\n500,oops\n600,0.3\n700,0.3\n")
    with pytest.raises(RuntimeError, match="ine 2"):
        bpy.ops.tristim.import_spectrum(filepath=str(tmp_path / "broken.csv"))
    assert not material.tristim.use_phong


def test_listed_materials_become_assets(tmp_path):
    bpy.data.materials.new("Copper")
    configure(bpy.context.window_manager.tristim_library.material, category="category:Classic", search="")
    for _ in range(2):
        bpy.ops.tristim.export_assets(filepath=str(tmp_path / "assets.blend"), add_to_preferences=False)
    bpy.data.materials.remove(bpy.data.materials["Copper"])
    assert not bpy.data.materials
    with bpy.data.libraries.load(str(tmp_path / "assets.blend"), link=True, assets_only=True) as (found, wanted):
        assert len(found.materials) == 7
        wanted.materials = ["Copper"]
    [copper] = wanted.materials
    assert copper.tristim.shininess == 2
    assert (tmp_path / "blender_assets.cats.txt").read_text().count(
        f"{copper.asset_data.catalog_id}:Tristim/Classic"
    ) == 1
    with pytest.raises(TristimError, match="linked"):
        tristim.apply_preset(copper, "tin")


@contextmanager
def room_for(size):
    """The system fails every write that takes a file past `size` bytes, as on a disk that fills up."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_full_disk_is_reported_and_leaves_every_file_as_it_was(tmp_path):
    tristim.apply_preset(add_mesh("plane"), "plastic_red")
    configure(bpy.context.window_manager.tristim_library.material, category="category:Rubber", search="")
    operators = bpy.ops.tristim
    writes = (
        lambda: operators.save_preset(name="Door", overwrite=True),
        lambda: operators.rename_preset(preset="Door", name="Door"),
        lambda: operators.export_preset(preset="Door", filepath=str(tmp_path / "door.json")),
        lambda: operators.export_spectrum(slot="DIFFUSE", filepath=str(tmp_path / "door.csv")),
        lambda: operators.export_assets(filepath=str(tmp_path / "assets.blend"), add_to_preferences=False),
    )

    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    for write in writes:
        write()
        before, materials = files(), len(bpy.data.materials)
        with pytest.raises(RuntimeError, match=r"^Error: Cannot write .*(too large|has room)"), room_for(300):
            write()
        assert (files(), len(bpy.data.materials)) == (before, materials)


def test_broken_and_newer_presets_are_named_and_the_rest_is_imported(tmp_path):
    good = json.loads(built_in().find("cie_a").to_json())
    for name, text in {"good": json.dumps(good), "newer": json.dumps(good | {"version": 2}), "cut": "{"}.items():
        (tmp_path / f"{name}.json").write_text(text)
    files = [{"name": f"{name}.json"} for name in ("newer", "cut", "good")]
    with pytest.raises(RuntimeError, match=r"(?s)newer\.json.*Update Tristim.*cut\.json: Line 1"):
        bpy.ops.tristim.import_presets(filepath=str(tmp_path / "good.json"), files=files)
    assert [preset.name for preset in scan().presets.values() if preset.place == "user"] == [good["name"]]


def test_any_name_is_saved_applied_and_made_an_asset(tmp_path):
    name = '赤 "{0}" %s \\ ../: 🎨' + "é" * 60
    add_mesh("plane")
    bpy.ops.tristim.save_preset(name=name, category="a:b/c\nd")
    scan().find(name).thumbnail.write_text("damaged")
    bare = add_mesh("plane")
    bare.data.materials.clear()
    bpy.ops.tristim.apply_preset(preset=name)
    assert bare.active_material.name.startswith(name[:20])
    configure(bpy.context.window_manager.tristim_library.material, category="user", search="")
    before = bpy.data.materials.keys()
    bpy.ops.tristim.export_assets(filepath=str(tmp_path / "assets.blend"), add_to_preferences=False)
    assert bpy.data.materials.keys() == before
    assert ":Tristim/a b c d:" in (tmp_path / "blender_assets.cats.txt").read_text()


def test_thumbnails_show_the_preset_and_leave_nothing_behind():
    with closing(Renderer("NUMPY", 1)) as renderer:
        for name in ("rubber_red", "filter_red", "ruby", "led_red"):
            red, green, blue, _ = thumbnail(built_in().find(name), renderer, 4).transpose(2, 0, 1)
            assert (red > 2 * np.maximum(green, blue)).mean() > 0.1, name
            gc.collect()  # crashed on what bpy.data.temp_data() left
    assert not (bpy.data.materials or bpy.data.lights)


def test_every_setting_has_a_tooltip():
    def missing(struct):
        for entry in struct.properties:
            if entry.is_runtime and not entry.description:
                yield entry.identifier
            if entry.is_runtime and entry.type == "POINTER" and entry.identifier != "back_material":
                yield from missing(entry.fixed_type)

    for owner in (bpy.types.Material, bpy.types.Light, bpy.types.World):
        assert list(missing(owner.bl_rna.properties["tristim"].fixed_type)) == []

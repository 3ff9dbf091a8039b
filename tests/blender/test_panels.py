"""Which panels show, and what they draw into a real layout. The tests in window/ draw them on a screen."""

import re
from types import SimpleNamespace

import bpy
import pytest
import stage
import tristim
from tristim.blender import ui
from tristim.blender.export.settings import PASSES
from tristim.blender.operators.quality import QUALITIES, quality_of
from tristim.blender.properties import preferences
from tristim.blender.ui.colorimetry import draw_data_sheet

PROPERTIES_PANELS = [cls for cls in ui.classes if getattr(cls, "bl_space_type", "") == "PROPERTIES"]
# The preset browser needs a real region.
OWN_PANELS = [cls for cls in PROPERTIES_PANELS if not cls.__name__.endswith("_library")]


def shown():
    panels = bpy.types.Panel.__subclasses__()
    return {panel.__name__ for panel in panels if "TRISTIM" in getattr(panel, "COMPAT_ENGINES", ())}


def context_of(obj):
    scene, data = bpy.context.scene, dict.fromkeys(("light", "camera")) | {obj.type.lower(): obj.data}
    given = {"scene": scene, "view_layer": bpy.context.view_layer, "world": scene.world, "engine": scene.render.engine}
    return SimpleNamespace(object=obj, selected_objects=[obj], material=obj.active_material, **given, **data)


@pytest.fixture
def draw(scene):
    """Runs a draw function on the layout of a popup, which Blender makes even without a window."""
    manager = bpy.context.window_manager

    def draw(function, context, **members):
        layout = manager.popmenu_begin__internal("").layout
        function(SimpleNamespace(layout=layout, **members), context)
        return str(layout.introspect())

    scene.render.engine = "TRISTIM"
    return draw


def drawn_settings(draw, obj):
    context, text = context_of(obj), ""
    for panel in OWN_PANELS:
        # A preview or a node view needs a real Properties editor.
        if panel.poll(context) and "preview" not in panel.__name__:
            own = {"draw_settings": lambda *given, panel=panel: panel.draw_settings(None, *given)}
            own["has_key_buttons"] = panel.has_key_buttons
            for part in ("draw_header", "draw"):
                text += draw(getattr(panel, part), context, **own) if hasattr(panel, part) else ""
    return set(re.findall(r"'rna': '(\w+\.\w+)", text))


@pytest.mark.smoke
def test_blenders_panels_show_where_they_apply(addon):
    names = shown()
    wanted = {"RENDER_PT_format", "RENDER_PT_output", "RENDER_PT_color_management", "RENDER_PT_post_processing"}
    wanted |= {
        "DATA_PT_lens",
        "DATA_PT_camera_dof",
        "DATA_PT_context_light",
        "DATA_PT_uv_texture",
        "DATA_PT_shape_keys",
    }
    wanted |= {
        "EEVEE_MATERIAL_PT_context_material",
        "MATERIAL_PT_preview",
        "VIEWLAYER_PT_layer",
        "OBJECT_PT_visibility",
    }
    assert wanted <= names
    assert not [
        name
        for name in names
        if re.search("CYCLES|_eevee_|_EEVEE_|opengl|lightprobe|cryptomatte|aov|RENDER_PT_g.*pencil", name)
    ]
    for name in names:
        parent = getattr(bpy.types, getattr(getattr(bpy.types, name, None), "bl_parent_id", ""), None)
        assert "TRISTIM" in getattr(parent, "COMPAT_ENGINES", ["TRISTIM"]), f"{name} has a hidden parent"


def test_disabling_takes_the_engine_out_of_blenders_panels(addon):
    before = shown()
    tristim.unregister()
    left = {name for name in shown() if not name.startswith("TRISTIM")}
    tristim.register()
    assert (left, shown()) == (set(), before)


@pytest.mark.smoke
def test_every_setting_is_drawn_and_nothing_is_missing(scene, draw, capfd):
    own, cube = scene.tristim, stage.add_mesh("cube")
    cube.tristim.use_exact_sphere = True  # The older switch shows only while it is on.
    found = drawn_settings(draw, stage.add_camera(type="ORTHO"))
    for kind in ("POINT", "SUN", "SPOT", "AREA"):
        found |= drawn_settings(draw, stage.add_light(kind))
    stage.configure(own, method="RASTER", color_model="THREE_BAND", fog_falloff="LINEAR")
    found |= drawn_settings(draw, cube)
    assert "not found" not in "".join(capfd.readouterr())

    for group in (own, bpy.context.view_layer.tristim, cube.tristim, scene.camera.data.tristim):
        # Mixed-in settings have panels of their own.
        assert {f"{type(group).__name__}.{name}" for name in type(group).__annotations__} <= found
    assert {slot.switch.rpartition(".")[2] for slot in PASSES.values()} <= {name.split(".")[1] for name in found}
    assert {"PointLight.color", "SunLight.angle", "SpotLight.spot_size", "AreaLight.spread"} <= found


@pytest.mark.parametrize(("preset", "is_white"), [("cie_f2", True), ("laser_green", False)])
def test_a_data_sheet_shows_light_quality(draw, preset, is_white):
    lamp = stage.add_light("SUN")
    tristim.apply_preset(lamp.data, preset)
    text = draw(lambda panel, _: draw_data_sheet(panel.layout, lamp.data), None)
    assert "Melanopic DER" in text and "S/P Ratio" in text and ("Rf 70.1  Rg 86.4" in text) == is_white


def settings_of(group):
    for prop in group.bl_rna.properties:
        if prop.type in ("BOOLEAN", "INT", "FLOAT", "ENUM") and not prop.is_hidden:
            yield group, prop
        elif prop.is_runtime and isinstance(inner := getattr(group, prop.identifier), bpy.types.PropertyGroup):
            yield from settings_of(inner)


def two_values(prop):
    if prop.type == "ENUM":
        names = prop.enum_items[0].identifier, prop.enum_items[-1].identifier
        return [{name} for name in names] if prop.is_enum_flag else names
    if prop.type == "BOOLEAN":
        return False, True
    low = max(prop.soft_min, -1)
    values = low, min(prop.soft_max, low + 1)
    return [(value,) * prop.array_length for value in values] if prop.is_array else values


def test_every_setting_follows_its_keyframes(scene):
    cube = stage.add_mesh("cube")
    owners = scene, scene.world, cube, cube.active_material, stage.add_camera().data, stage.add_light().data
    settings = [each for owner in owners for each in settings_of(owner.tristim)]
    assert len(settings) > 80
    for group, prop in settings:
        for frame, value in enumerate(two_values(prop)):
            setattr(group, prop.identifier, value)
            assert group.keyframe_insert(prop.identifier, frame=frame)
    for frame in (0, 1):
        scene.frame_set(frame)
        for group, prop in settings:
            evaluated = group.id_data.evaluated_get(bpy.context.evaluated_depsgraph_get())
            value = evaluated.path_resolve(group.path_from_id(prop.identifier))
            value = tuple(value) if getattr(prop, "is_array", False) else value
            expected = two_values(prop)[frame]
            assert value == (pytest.approx(expected) if prop.type == "FLOAT" else expected), prop.identifier


def test_quality_presets_set_and_are_recognized(scene):
    assert quality_of(scene) == "STANDARD"
    samples = []
    for name in QUALITIES:
        bpy.ops.tristim.set_quality(quality=name)
        assert quality_of(scene) == name
        samples.append(scene.tristim.samples)
    assert samples == [2, 16, 64, 256] and scene.tristim.ambient == "BOUNCED"
    scene.tristim.samples = 5
    assert quality_of(scene) is None


def test_preferences_name_the_back_end(draw):
    preferences.backend_search().result(120)
    assert "Back end: Numba" in draw(lambda panel, _: preferences.draw_backend(panel.layout), None)

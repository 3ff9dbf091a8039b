"""No label is cut off at the default width, and few controls are open. New panels are found without a list."""

import itertools
from types import SimpleNamespace

import bpy
import label_widths
import pytest
import stage
import tristim
from label_widths import PANEL_WIDTHS, REGION_WIDTHS, Measured, StandIn, text_width
from luminaire_files import lopsided
from lux_stage import add_luminaire, add_work_plane
from tristim.blender import ui
from tristim.blender.common import text_layout
from tristim.blender.export.viewing import encoded_curves
from tristim.blender.operators import results
from tristim.color.illuminants import peak
from tristim.library.catalog import built_in, user_presets_folder

PANELS = [cls for cls in ui.classes if issubclass(cls, bpy.types.Panel)]


def new_layout():
    """Blender makes the layout of a popup even without a window."""
    return Measured(bpy.context.window_manager.popmenu_begin__internal("").layout)


class Context(SimpleNamespace):
    def __getattr__(self, name):
        return getattr(bpy.context, name)


class Reader:
    """Draws panels, and collects their texts and those that are cut off."""

    def __init__(self, monkeypatch):
        self.drawn, self.texts, self.cut_off, self._region = set(), set(), set(), "WINDOW"
        monkeypatch.setattr(text_layout, "ui_scale", lambda: label_widths.UI_SCALE)
        monkeypatch.setattr(text_layout, "current_region", lambda: (self._region, REGION_WIDTHS[self._region]))

    def read(self, obj, tabs=None):
        """Draws the panels that show while `obj` is active: those of these tabs and of sidebars, or all."""
        bpy.context.view_layer.objects.active = obj
        data = dict.fromkeys(("light", "camera", "mesh")) | {obj.type.lower(): obj.data}
        context = Context(material=obj.active_material, world=bpy.context.scene.world, **data)
        for panel in PANELS:
            tab = getattr(panel, "bl_context", "")
            context.space_data = SimpleNamespace(context=tab.upper(), use_pin_id=False)
            if (tabs is None or not tab or tab in tabs) and self._is_shown(panel, context):
                self._region, layout = panel.bl_region_type, new_layout()
                panel.draw(StandIn(panel, layout), context)
                width = PANEL_WIDTHS[self._region]
                # The title stands between the arrow and the grip.
                layout.label(text=panel.bl_label, icon="BLANK1")
                self.drawn.add(panel)
                self.texts |= {text for text, _ in layout.rooms(width)}
                self.cut_off |= {f"{panel.__name__}: {each}" for each in layout.cut_off(width)}

    def _is_shown(self, panel, context):
        parent = next((each for each in PANELS if each.__name__ == getattr(panel, "bl_parent_id", "")), None)
        return (not hasattr(panel, "poll") or panel.poll(context)) and (not parent or self._is_shown(parent, context))

    def read_every_choice(self, settings, obj, tabs):
        """Draws them with each value of each switch and choice, with the others as they are and then as left last."""
        for restores, (group, prop) in itertools.product((True, False), list(choices_of(settings))):
            before = getattr(group, prop.identifier)
            values = [False, True] if prop.type == "BOOLEAN" else [item.identifier for item in prop.enum_items]
            for value in values if restores else values[-1:]:
                if value != before:
                    setattr(group, prop.identifier, value)
                    self.read(obj, tabs)
            if restores:
                setattr(group, prop.identifier, before)


def choices_of(group):
    for prop in group.bl_rna.properties:
        if prop.type in ("BOOLEAN", "ENUM") and not (prop.is_hidden or prop.is_enum_flag):
            yield group, prop
        elif prop.is_runtime and isinstance(inner := getattr(group, prop.identifier), bpy.types.PropertyGroup):
            yield from choices_of(inner)


@pytest.fixture
def reader(scene, monkeypatch, tmp_path):
    monkeypatch.setenv("TRISTIM_USER_DIR", str(tmp_path))
    scene.render.engine = "TRISTIM"
    yield Reader(monkeypatch)
    results.clear()


def test_no_label_of_any_panel_is_cut_off(scene, reader, tmp_path):
    ball, camera, lamp = stage.add_mesh("uv_sphere"), stage.add_camera(), stage.add_light()
    scene.tristim.backend, scene.tristim.samples = "NUMPY", 1
    stage.configure(bpy.context.view_layer, use_pass_ambient_occlusion=True, use_pass_diffuse_direct=True)
    reader.read(ball)
    (folder := user_presets_folder()).mkdir(parents=True)
    (folder / "newer.json").write_text('{"format": "tristim-preset", "version": 2}')
    bpy.ops.tristim.refresh_library()
    stage.configure(ball.active_material.tristim.mirror, source="SPECTRUM").spectrum.samples = "damaged"
    ball.active_material.tristim.use_phong = True
    reader.read(ball, {"material"})
    ball.active_material.tristim.use_phong = False
    (folder / "newer.json").unlink()
    bpy.ops.tristim.refresh_library()
    tristim.set_spectrum(ball, [400, 700], [0.2, 0.6])
    reader.read(ball, {"material"})
    for target, preset in ((ball, "plastic_red"), (lamp, "cie_f11"), (scene.world, "cie_a")):
        tristim.apply_preset(target, preset)
    for x in (0.45, 0.55):
        bpy.ops.tristim.probe(x=x)
    reader.read(ball)
    results.clear()

    luminaire = add_luminaire(tmp_path, lopsided())
    luminaire.data.tristim.output, scene.tristim.lux_error, scene.world.tristim.sky = 100, 5, "CIE_OVERCAST"
    add_work_plane(at=(0, 0, 1.5), spacing=2)
    bpy.ops.tristim.measure_work_planes()
    scene.world.tristim.sky = "NODES"
    reader.read(luminaire)
    for lamp.data.type in ("SUN", "POINT", "AREA", "SPOT"):
        reader.read(lamp)
        settings = {
            prop.identifier: getattr(group, prop.identifier)
            for group, prop in choices_of(lamp.data.tristim)
            if group == lamp.data.tristim
        }
        reader.read_every_choice(lamp.data.tristim, lamp, {"data"})
        stage.configure(lamp.data.tristim, **settings)
    for camera.data.type in ("PERSP", "PANO"):
        for item in camera.data.bl_rna.properties["panorama_type"].enum_items:
            camera.data.panorama_type = item.identifier
            reader.read(camera, {"data"})
    reader.read_every_choice(camera.data.tristim, camera, {"data"})
    reader.read_every_choice(ball.tristim, ball, {"object"})
    reader.read_every_choice(ball.active_material.tristim, ball, {"material"})
    reader.read_every_choice(scene.world.tristim, ball, {"world"})
    reader.read_every_choice(bpy.context.view_layer.tristim, ball, {"view_layer"})
    scene.tristim.observer_curves = encoded_curves([peak(centre, 80) for centre in (600, 540, 450)])
    reader.read_every_choice(scene.tristim, ball, {"render", "output", "scene"})

    cut_off = sorted(reader.cut_off)
    assert not cut_off, "\n".join(["Shorten these, or use draw_note or draw_rows:", *cut_off])
    assert not set(PANELS) - reader.drawn, "set up a state above in which these panels show"
    assert {"CMYK", "Contrast", "Quadratic", "Abbe", "Latitude Min", "Shade Smooth"} <= reader.texts


def open_controls(tab, parent=""):
    """Counts them in Blender's panels and ours, as a new file shows the tab. A sub-panel's tick counts too."""
    count, context = 0, Context(engine="TRISTIM")
    for panel in bpy.types.Panel.__subclasses__():
        place = getattr(panel, "bl_context", ""), getattr(panel, "bl_parent_id", "")
        if place == (tab, parent) and panel.is_registered and panel.poll(context):
            layout = new_layout()
            if parent and hasattr(panel, "draw_header"):
                panel.draw_header(StandIn(panel, layout), context)
            if "DEFAULT_CLOSED" not in getattr(panel, "bl_options", ()):
                panel.draw(StandIn(panel, layout), context)
                count += open_controls(tab, panel.__name__)
            count += layout.controls()
    return count


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
@pytest.mark.parametrize("ambient", ["CONSTANT", "OCCLUDED", "BOUNCED"])
def test_at_most_18_controls_are_open_in_the_render_tab(scene, reader, method, ambient):
    stage.configure(scene.tristim, method=method, ambient=ambient)
    # With a faceted sphere and no Phong material, the tab has every reason to offer something.
    bpy.context.view_layer.objects.active = stage.add_mesh("uv_sphere")
    assert 10 < open_controls("render") <= 18


@pytest.mark.parametrize(
    ("method", "ambient", "use_phong", "offer"),
    [
        ("RASTER", "BOUNCED", False, "Turn Bounced Light Off"),
        ("RASTER", "OCCLUDED", True, "Turn Occlusion Off"),
        ("RASTER", "CONSTANT", False, "Try Phong"),
        ("RAYTRACE", "CONSTANT", False, "Try Phong"),
        ("RAYTRACE", "CONSTANT", True, None),
        ("RAYTRACE", "BOUNCED", False, None),
    ],
)
def test_the_render_tab_offers_the_next_step(scene, reader, method, ambient, use_phong, offer):
    cube = stage.add_mesh("cube")
    stage.configure(scene.tristim, method=method, ambient=ambient)
    cube.active_material.tristim.use_phong = use_phong
    reader.read(cube, {"render"})
    assert reader.texts & {"Turn Bounced Light Off", "Turn Occlusion Off", "Try Phong"} == {offer} - {None}
    assert not reader.cut_off


def test_no_name_of_a_preset_is_cut_off(scene, reader, tmp_path):
    lamp, ball = stage.add_light(), stage.add_mesh("plane")
    for kind, obj in (("light", lamp), ("material", ball)):
        longest = max(built_in().search(kind=kind), key=lambda preset: text_width(preset.name))
        tristim.apply_preset(obj, longest.id)
        reader.read(obj, {"data", "material"})
        assert reader.texts.issuperset(text_layout.wrapped(longest.name, text_layout.panel_width() - 12))
    assert not reader.cut_off


def test_no_label_of_any_dialog_is_cut_off(addon):
    room = 0.4 * (label_widths.DIALOG_WIDTH - 8)
    options = [
        prop for name in dir(bpy.ops.tristim) for prop in getattr(bpy.ops.tristim, name).get_rna_type().properties
    ]
    labels = {
        prop.name: 1.5 * room - 25 if prop.type == "BOOLEAN" else room
        for prop in options
        if prop.is_runtime and not prop.is_hidden
    }
    assert len(labels) > 20 and not [label for label, own in labels.items() if text_width(label) > own]


def test_labels_that_a_window_cuts_off_are_found(scene):
    layout = new_layout()
    layout.use_property_split = layout.use_property_decorate = True
    for name, text in {"use_fog": "Adaptive Sampling", "seed": "Noise Threshold", "samples": "Viewport"}.items():
        layout.prop(scene.tristim, name, text=text)
    layout.label(text="The spectrum replaces the light's color", icon="INFO")
    assert sorted(each.split()[0] for each in layout.cut_off(PANEL_WIDTHS["WINDOW"])) == ['"The', "'Adaptive", "'Noise"]

"""The library and the panels around it, by real clicks in the default layout. It checks as it goes."""

import bpy
from hands import choose_preset, hide_floor, open_library, open_tab, panels, press_in_panels, select, type_in
from label_widths import PANEL_WIDTHS, Measured, text_width

_TO_THUMBNAIL = -62, 0
"""From the middle of the name of a plastic in the list."""


def _material(name="Sphere"):
    return bpy.data.objects[name].active_material


def _soon(ui, condition):
    return ui.until(condition, 20)


def _shader(material):
    return material.node_tree.get_output_node("CYCLES").inputs["Surface"].links[0].from_node


def _press_beside(ui, text, from_right, down=0):
    """Clicks a button that has only an icon, that many pixels from the editor's right edge."""
    x, _ = yield from ui.read(text, panels(ui))
    yield from ui.press(text, panels(ui), shift=(panels(ui).x + panels(ui).width - from_right - x, down))


def faceted_sphere(ui):
    with ui.inside():
        bpy.ops.mesh.primitive_uv_sphere_add(location=(0, 2.5, 0))
        bpy.ops.ed.undo_push(message="Start")
    # Without a graphics card, a 3D view is slow to draw.
    ui.area().type = "INFO"
    yield from open_tab(ui, "RENDER")
    yield from ui.press("Match Cycles", panels(ui))
    yield ui.screenshot("faceted", ui.area("PROPERTIES"))
    yield from ui.press("Shade Smooth", panels(ui))
    yield _soon(ui, lambda: bpy.data.objects["Sphere"].data.polygons[0].use_smooth)
    yield from ui.scroll_to("Color Management")
    assert not (yield from ui.find("Grease Pencil", panels(ui)))


def thumbnails_and_names(ui):
    yield from open_tab(ui, "MATERIAL")
    yield from open_library(ui)
    yield from ui.press("Green Plastic", panels(ui), shift=_TO_THUMBNAIL)
    yield _soon(ui, lambda: _material() and _material().name == "Green Plastic")
    yield from ui.press("Blue Plastic", panels(ui), shift=_TO_THUMBNAIL)
    yield _soon(ui, lambda: _material().name == "Blue Plastic")
    assert _material().diffuse_color[2] > 3 * _material().diffuse_color[0]
    _, row = yield from ui.read("Blue Plastic", panels(ui), index=-1)
    yield ui.move(ui.region("INFO"))
    yield from ui.redrawn()
    yield ui.screenshot("applied")
    yield ui.key("ctrl+z")
    yield _soon(ui, lambda: _material().name == "Green Plastic")

    yield ui.xdotool("mousemove", panels(ui).x + 150, row, "sleep", 0.1, "click", "--repeat", 4, "--delay", 30, 5)
    yield from ui.press("Yellow Plastic", panels(ui))
    yield _soon(ui, lambda: _material().name == "Yellow Plastic")
    yield from ui.press("Emission", panels(ui), shift=(0, -28))
    yield from ui.read("Test Color 17")
    yield ui.screenshot("menu")
    yield from ui.press("Satin Copper")
    yield _soon(ui, lambda: _material().name == "Satin Copper")
    return {"applied row": row}


def who_is_in_charge(ui):
    yield from press_in_panels(ui, "Copy to Cycles and EEVEE")
    yield _soon(ui, lambda: _material().use_nodes and _shader(_material()).inputs["Metallic"].default_value == 1)
    assert not (yield from ui.find("Base Color", panels(ui)))
    yield from ui.press("Use Nodes Again", panels(ui))
    yield _soon(ui, lambda: not _material().tristim.use_phong)
    yield from ui.scroll_to("Base Color")

    yield from select(ui, "Cube")
    yield from choose_preset(ui, "Ruby")
    yield _soon(ui, lambda: _material("Cube").tristim.use_phong)
    assert _material("Cube").name == "Material"
    ui.area("INFO").ui_type = "ShaderNodeTree"
    yield from ui.read("Phong Shading replaces these nodes", ui.area("NODE_EDITOR"))
    yield ui.screenshot("shader editor")
    yield from ui.press("Use Nodes Again", ui.area("NODE_EDITOR"))
    yield _soon(ui, lambda: not _material("Cube").tristim.use_phong)
    ui.area("NODE_EDITOR").type = "INFO"


def world_brightness(ui):
    """Returns the luminance of the sky before and after a preset."""
    scene, latest = bpy.context.scene, ui.module("blender.operators.results").latest

    def luminance():
        bpy.ops.tristim.probe(x=0, y=1)
        return latest.probe.candelas

    before = luminance()
    yield from open_tab(ui, "WORLD")
    yield from open_library(ui)
    yield from ui.press("A Tungsten", panels(ui))
    yield _soon(ui, lambda: scene.world.tristim.preset == "cie_a")
    return {"sky": [before, luminance()]}


def own_lamp(ui):
    """Drops a file on a lamp, saves it as a preset with what the dialog proposes, and deletes that."""
    lamp, own = bpy.data.lights["Light"], ui.module("library.catalog").users_own
    yield from select(ui, "Light")
    yield from open_tab(ui, "DATA")
    yield from open_library(ui)
    (ui.folder / "desk.csv").write_text("nm;Desk Lamp\n400;5,5\n550;40\n700;90\n")
    yield ui.move(ui.region("INFO"))
    with ui.inside("PROPERTIES"):
        # What Blender calls for a file that is dropped on an editor.
        bpy.ops.wm.drop_import_file("INVOKE_DEFAULT", directory=str(ui.folder), files=[{"name": "desk.csv"}])
    yield from ui.read("Import")
    yield ui.screenshot("import")
    yield from ui.press("Import")
    yield _soon(ui, lambda: lamp.tristim.source == "SPECTRUM")

    yield from _press_beside(ui, "Search", 50)
    yield from ui.read("Measured")
    yield ui.screenshot("save")
    yield from ui.press("Save", index=-1)
    yield _soon(ui, lambda: own().presets)
    (saved,) = own().presets.values()
    yield from type_in(ui, "Search", "desk", panels(ui), shift=(0, 0))
    yield from _press_beside(ui, "Desk Lamp", 38)
    yield from ui.press("Delete...")
    yield from ui.press("Delete", index=-1)
    yield _soon(ui, lambda: not own().presets)

    yield from press_in_panels(ui, "Copy to Cycles and EEVEE")
    yield _soon(ui, lambda: lamp.color[0] > 2 * lamp.color[2])
    return {"saved": [saved.name, saved.origin, saved.source, saved.settings["spectrum"].values.tolist()]}


def asset_browser(ui):
    yield from ui.scroll_to("Choose a Preset")
    yield from _press_beside(ui, "Choose a Preset", 28, down=30)
    yield from ui.press("Add Materials to Asset Browser")
    yield _soon(ui, lambda: "Tristim" in bpy.context.preferences.filepaths.asset_libraries)
    ui.area("INFO").ui_type = "ASSETS"
    yield from ui.press("Tristim", ui.area("FILE_BROWSER"))
    yield from ui.read("Aluminium", ui.area("FILE_BROWSER"))
    yield ui.screenshot("assets")


def longest_labels(ui):
    """The longest text that label_widths.py allows in each kind of widget must be whole on the screen."""
    kinds = {
        "Label": lambda layout, text: layout.label(text=text),
        "Note": lambda layout, text: layout.box().label(text=text, icon="INFO"),
        "Button": lambda layout, text: layout.operator("tristim.compare", text=text, icon="ADD"),
        "Menu": lambda layout, text: layout.menu("TRISTIM_MT_library", text=text),
        "Tick": lambda layout, text: layout.prop(bpy.context.scene.tristim, "use_fog", text=text),
        "Name": lambda layout, text: layout.prop(bpy.context.scene.tristim, "seed", text=text),
    }
    texts = {}

    def draw(panel, _context):
        for kind, widget in kinds.items():
            layout = Measured(panel.layout.column())
            layout.use_property_split = layout.use_property_decorate = True
            widget(layout, texts.get(kind, kind))
            (room,) = [room for text, room in layout.rooms(PANEL_WIDTHS["WINDOW"]) if text.startswith(kind)]
            texts[kind] = max(
                (text for count in range(80) if text_width(text := f"{kind}{'i' * count}X") <= room), key=len
            )

    place = {"bl_space_type": "PROPERTIES", "bl_region_type": "WINDOW", "bl_context": "scene", "bl_label": "Widths"}
    for panel in bpy.types.Panel.__subclasses__():
        if getattr(panel, "bl_context", "") == "scene":
            panel.poll = classmethod(lambda _cls, _context: False)
    bpy.utils.register_class(type("TEST_PT_widths", (bpy.types.Panel,), {"draw": draw, **place}))
    yield from open_tab(ui, "SCENE")
    yield _soon(ui, lambda: texts)
    ui.area("PROPERTIES").tag_redraw()
    for text in texts.values():
        yield from ui.read(text, panels(ui), timeout=5)
    return {"width": panels(ui).width}


def steps(ui):
    hide_floor(ui)
    scene, found = bpy.context.scene, {}
    scene.render.engine, scene.tristim.samples = "TRISTIM", 1
    parts = faceted_sphere, thumbnails_and_names, who_is_in_charge, world_brightness, own_lamp, asset_browser
    for part in (*parts, longest_labels):
        found |= (yield from part(ui)) or {}
    return found

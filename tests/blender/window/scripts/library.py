"""The material, light and world tabs: draws their panels in every state, and clicks a preset."""

import bpy

_TERMS = ("ambient", "diffuse", "specular", "emission", "mirror", "transmission", "absorption", "transparency")
_FIRST_BUTTON_DEPTH = 254
"""Pixels below the top of an editor that shows the library alone."""


def _editors(ui, *shares):
    """Turns the viewport into Properties editors side by side, each split off at a share of what is left."""
    bpy.context.scene.render.engine = "TRISTIM"
    ui.area("PROPERTIES").type = "INFO"
    ui.area("VIEW_3D").type = "PROPERTIES"
    for share in shares:
        yield 0.2
        with bpy.context.temp_override(window=ui.window, area=_from_left(ui)[-1]):
            bpy.ops.screen.area_split(direction="VERTICAL", factor=share)
    yield 0.2
    return _from_left(ui)


def _from_left(ui):
    return sorted((area for area in ui.window.screen.areas if area.type == "PROPERTIES"), key=lambda area: area.x)


def _activate(name):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj.name == name)
    bpy.context.view_layer.objects.active = bpy.data.objects[name]


def _show(area, tab, pinned):
    space = area.spaces[0]
    space.use_pin_id, space.pin_id = True, pinned
    yield 0.2
    space.context = tab


def tabs(ui):
    """As a user first sees them."""
    material, light, world = yield from _editors(ui, 1 / 3, 1 / 2)
    tristim = ui.module()
    tristim.apply_preset(bpy.data.objects["Cube"], "plastic_red")
    tristim.apply_preset(bpy.data.objects["Light"], "cie_f11")
    tristim.apply_preset(bpy.context.scene.world, "daylight")
    material.spaces[0].context = "MATERIAL"
    yield from _show(light, "DATA", bpy.data.lights["Light"])
    world.spaces[0].context = "WORLD"
    yield 2
    for name, area in {"material": material, "light": light, "world": world}.items():
        yield ui.screenshot(name, area)


def _noting(draw, drawn):
    def noting(self, context):
        draw(self, context)
        drawn.add(type(self).__name__)

    return noting


def _only(keep):
    """Hides the other panels of the three tabs, and opens these. Returns the set that their drawing fills."""
    drawn = set()
    panels = [getattr(bpy.types, name) for name in dir(bpy.types) if "_PT_" in name]
    for panel in panels:
        if getattr(panel, "bl_context", "") in ("material", "data", "world") and panel not in keep:
            panel.poll = classmethod(lambda _cls, _context: False)
    for panel in reversed(keep):
        bpy.utils.unregister_class(panel)
    for panel in keep:
        panel.bl_options, panel.draw = set(), _noting(panel.draw, drawn)
        bpy.utils.register_class(panel)
    return drawn


def _redrawn(ui, drawn, *areas):
    for area in areas:
        drawn.clear()
        area.tag_redraw()
        yield ui.until(lambda: drawn)


def every_state(ui):
    material, light, world = areas = yield from _editors(ui, 1 / 3, 1 / 2)
    panels = [cls for tab in ("material", "light", "world") for cls in ui.module(f"blender.ui.{tab}").classes]
    drawn = _only(panels)
    tristim, lamp, surface = ui.module(), bpy.data.lights["Light"], bpy.data.materials["Material"]
    material.spaces[0].context, world.spaces[0].context = "MATERIAL", "WORLD"
    yield from _show(light, "DATA", lamp)
    yield ui.until(lambda: "TRISTIM_PT_material_phong" in drawn)
    tristim.apply_preset(surface, "water")
    lamp.type, lamp.tristim.attenuation, lamp.tristim.spot_falloff = "SPOT", "POLYNOMIAL", "EXPONENT"
    folder = ui.module("library.catalog").user_presets_folder()
    folder.mkdir(parents=True)
    (folder / "newer.json").write_text('{"format": "tristim-preset", "version": 2}')
    bpy.ops.tristim.refresh_library()
    yield ui.until(lambda: drawn == {panel.__name__ for panel in panels}, 20)
    owners = [lamp.tristim, bpy.context.scene.world.tristim, *(getattr(surface.tristim, name) for name in _TERMS)]
    for source in ("COLOR", "NODES", "SPECTRUM", "BLACK_BODY", "DAYLIGHT", "PEAK"):
        for owner in owners:
            if source in owner.bl_rna.properties["source"].enum_items:
                owner.source = source
        yield from _redrawn(ui, drawn, *areas)
    lamp.tristim.source, lamp.tristim.spectrum.samples = "SPECTRUM", "damaged"
    bpy.context.window_manager.tristim_library.material.search = "no such thing"
    yield from _redrawn(ui, drawn, *areas)
    return sorted(panel.__name__ for panel in panels)


def _dialogs(ui):
    """Opens each dialog and menu, and confirms or leaves it by a key."""
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    bpy.context.window_manager.tristim_library.material.search = "moss"
    operators, own = bpy.ops.tristim, ui.module("library.catalog").users_own
    for operator, settings, key, names in (
        (operators.save_preset, {"name": "Moss"}, "Return", ["Moss"]),
        (operators.preset_menu, {"preset": "user/moss"}, "Escape", ["Moss"]),
        (bpy.ops.wm.call_menu, {"name": "TRISTIM_MT_library"}, "Escape", ["Moss"]),
        (operators.delete_preset, {"preset": "user/moss"}, "Return", []),
        (operators.import_spectrum, {}, "Escape", []),
    ):
        with ui.inside("PROPERTIES"):
            operator("INVOKE_DEFAULT", **settings)
        yield 0.7
        yield ui.key(key)
        yield ui.until(lambda names=names: [preset.name for preset in own().presets.values()] == names)
        yield 0.3


def click_undo_and_drop(ui):
    bpy.ops.mesh.primitive_plane_add()
    bpy.data.objects["Cube"].select_set(True)
    editor, _ = yield from _editors(ui, 1 / 2)
    _only([bpy.types.TRISTIM_PT_material_library])
    editor.spaces[0].context = "MATERIAL"
    bpy.context.window_manager.tristim_library.material.search = "glass_crown"
    with ui.inside("PROPERTIES"):
        bpy.ops.ed.undo_push(message="Start")

    def settings():
        materials = (bpy.data.objects[name].active_material for name in ("Cube", "Plane"))
        return [material and material.tristim.use_phong and round(material.tristim.ior, 4) for material in materials]

    yield 0.5
    yield ui.click(editor, (95 / editor.width, 1 - _FIRST_BUTTON_DEPTH / editor.height))
    yield ui.until(lambda: settings() == [1.5168, 1.5168], 20)
    yield ui.key("ctrl+z")
    yield ui.until(lambda: settings() == [False, None], 20)

    (ui.folder / "moss.csv").write_text("nm;Moos\n400;5,5\n550;40\n700;10\n")
    with ui.inside("PROPERTIES"):
        # What Blender calls for a file that is dropped on an editor.
        bpy.ops.wm.drop_import_file("INVOKE_DEFAULT", directory=str(ui.folder), files=[{"name": "moss.csv"}])
    yield 0.5
    yield ui.screenshot("import")
    yield ui.key("Return")
    yield ui.until(lambda: settings()[1], 20)
    yield from _dialogs(ui)
    return bpy.data.objects["Plane"].active_material.tristim.diffuse.spectrum.load().values.tolist()

"""Draws every material, light and world panel, and clicks a preset."""

import bpy


def _widen_properties(ui):
    area = ui.area("VIEW_3D")
    ui.area("PROPERTIES").type = "INFO"
    area.type = "PROPERTIES"
    with ui.inside("PROPERTIES"):
        bpy.ops.screen.area_split(direction="VERTICAL", factor=0.33)
    yield 0.3


def steps(ui):
    class E(bpy.types.RenderEngine):
        bl_idname = "TRISTIM"
        bl_label = "T"

    if not any(
        c.__name__ != "E" and getattr(c, "bl_idname", "") == "TRISTIM" for c in bpy.types.RenderEngine.__subclasses__()
    ):
        bpy.utils.register_class(E)
    bpy.context.scene.render.engine = "TRISTIM"
    tristim = ui.module()
    for name in dir(bpy.types):
        cls = getattr(bpy.types, name)
    yield from _widen_properties(ui)
    areas = sorted((a for a in ui.window.screen.areas if a.type == "PROPERTIES"), key=lambda a: a.x)
    tristim.apply_preset(bpy.data.objects["Cube"], "plastic_red")
    tristim.apply_preset(bpy.data.objects["Light"], "cie_f11")
    tristim.apply_preset(bpy.context.scene.world, "daylight")
    with ui.inside("PROPERTIES"):
        bpy.ops.tristim.save_preset(name="Door Red", category="Aaa")
    areas[0].spaces[0].context = "MATERIAL"
    areas[1].spaces[0].context = "WORLD"
    yield 1
    yield ui.screenshot("a")
    bpy.context.view_layer.objects.active = bpy.data.objects["Light"]
    yield 0.5
    areas[0].spaces[0].context = "DATA"
    yield 1
    yield ui.screenshot("b")

"""Follows docs/classroom.md in Blender's default scene and layout. Only buttons without a text are set from Python."""

import bpy
from hands import choose_preset, lighten_viewport, open_tab, panels, pick_tristim, press_in_panels, select, type_in
from viewport import sessions, settled


def _active():
    return bpy.context.view_layer.objects.active


def _keys(ui, *keys):
    yield ui.move(ui.region(), (0.6, 0.6))
    yield from ui.redrawn()
    for key in keys:
        yield ui.key(key)
        yield from ui.redrawn()


def _add(ui, menu, entry, name=None):
    yield from _keys(ui, "shift+a")
    yield from ui.press(menu)
    yield from ui.press(entry, index=-1)
    yield ui.until(lambda: _active() is not None and _active().name.startswith(name or entry), 20)


def _choose(ui, shown, wanted):
    yield from ui.press(shown, panels(ui))
    yield from ui.press(wanted, index=-1)


def _picture(ui, name):
    yield from ui.redrawn()
    yield from settled(ui, timeout=240)
    yield ui.screenshot(name)
    return sessions(ui)[0].drawn.pixels[..., :3].copy()


def build_the_scene(ui):
    yield from pick_tristim(ui)
    yield ui.until(lambda: bpy.context.scene.tristim.ambient == "BOUNCED", 20)
    yield from press_in_panels(ui, "Classic Phong")
    bpy.context.scene.tristim.viewport_samples = 2
    yield from _keys(ui, "x", "Return")
    yield from _add(ui, "Mesh", "Plane")
    yield from _keys(ui, "s", "1", "0", "Return", "g", "z", "minus", "1", "Return")
    yield from _add(ui, "Tristim Shape", "Sphere")
    yield from _keys(ui, "g", "y", "2", "period", "2", "Return")
    yield from open_tab(ui, "MATERIAL")
    yield from choose_preset(ui, "Mirror")
    yield from _add(ui, "Mesh", "Ico Sphere", "Icosphere")
    yield from press_in_panels(ui, "New Phong Material")
    yield from press_in_panels(ui, "Shade Smooth")
    yield from type_in(ui, "Shininess", "50", panels(ui))
    yield from _keys(ui, "z")
    yield from ui.press("Rendered")
    return {"shininess": _active().active_material.tristim.shininess}


def shade_it(ui):
    settings, pictures = bpy.context.scene.tristim, []
    yield from open_tab(ui, "RENDER")
    for shown, wanted in (("Ray Tracer", "Rasterizer"), ("Rasterizer", "Ray Tracer")):
        yield from _choose(ui, shown, wanted)
        for shading in ("Flat", "Gouraud", "Phong"):
            yield from ui.press("Shading", panels(ui), shift=(90, 0))
            yield from ui.press(shading, index=-1)
            yield ui.until(lambda shading=shading: settings.shading == shading.upper(), 20)
            pictures.append((yield from _picture(ui, f"{wanted} {shading}")))
    return {"different pictures": len({picture.tobytes() for picture in pictures})}


def drill_a_die(ui):
    ui.area().spaces.active.shading.type = "SOLID"
    yield from select(ui, "Icosphere", "Sphere")
    yield from _keys(ui, "x", "Return")
    yield from _add(ui, "Tristim Shape", "Cylinder")
    yield from open_tab(ui, "MATERIAL")
    yield from choose_preset(ui, "Yellow Plastic")
    yield from _keys(ui, "s", "shift+z", "0", "period", "5", "Return")
    for axis in "xz":
        yield from _keys(ui, "shift+d", "r", axis, "9", "0", "Return")
    yield from select(ui, "Cylinder", "Cylinder.001", "Cylinder.002")
    yield from _keys(ui, "m")
    yield from ui.press("New Collection")
    yield from ui.redrawn()
    yield ui.xdotool("type", "Drills")
    yield from (ui.key("Return") for _ in range(2))
    yield ui.until(lambda: "Drills" in bpy.data.collections, 20)
    yield from _add(ui, "Tristim Shape", "Sphere")
    yield from choose_preset(ui, "Blue Plastic")
    yield from _keys(ui, "s", "1", "period", "3", "5", "Return")
    ball, drills = _active(), bpy.data.collections["Drills"]
    ball.hide_set(True)
    ball.hide_render = drills.hide_render = True
    bpy.context.view_layer.layer_collection.children["Drills"].hide_viewport = True
    yield from _add(ui, "Tristim Shape", "Box")
    yield from press_in_panels(ui, "New Phong Material")
    yield from open_tab(ui, "MODIFIER")
    for count in (1, 2):
        for text in ("Add Modifier", "Generate"):
            yield from ui.press(text)
        yield from ui.press("Boolean", index=0 if count == 1 else -1)
        yield ui.until(lambda count=count: len(_active().modifiers) == count, 20)
        if count == 1:
            yield from ui.press("Intersect", panels(ui))
            _active().modifiers[0].show_expanded = False
    first, second = _active().modifiers
    first.object, second.operand_type, second.collection = ball, "COLLECTION", drills
    first.material_mode = second.material_mode = "TRANSFER"
    yield from ui.read("Solver Options", panels(ui))
    ui.area().spaces.active.shading.type = "RENDERED"
    with ui.inside():
        bpy.ops.view3d.view_selected()
    yield from open_tab(ui, "OBJECT")
    yield from ui.scroll_to("Exact Shape")
    red, green, blue = (yield from _picture(ui, "die")).reshape(-1, 3).T
    colors = {"red": red > 3 * green, "yellow": green > 3 * blue, "blue": blue > 3 * red}
    is_exact = any(model.mesh.stand_in for model in sessions(ui)[0].sync.contents.models)
    return {"is exact": is_exact, "colors": [name for name, mask in colors.items() if mask.sum() > 20]}


def steps(ui):
    bpy.context.scene.render.preview_pixel_size = "4"
    yield from lighten_viewport(ui)
    found = {}
    for part in (build_the_scene, shade_it, drill_a_die):
        found |= yield from part(ui)
    return found

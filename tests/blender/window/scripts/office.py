"""Follows docs/office.md word for word, in Blender's default scene and layout."""

import bpy
from hands import (
    PANEL_FILE,
    choose_preset,
    close_other_windows,
    lighten_viewport,
    open_tab,
    panels,
    pick_tristim,
    press_in_panels,
    select,
    type_in,
)
from viewport import sessions, settled

_KEYS = {".": "period", "-": "minus"}


def _latest(ui, result):
    if result == "planes":
        return bpy.context.scene.tristim.measured_planes.load() or None
    return getattr(ui.module("blender.operators.results").latest, result)


def _in_view(ui, *commands):
    """Each is a shortcut such as "alt+g", or one with an axis and a number, such as "g z 1.4"."""
    yield ui.move(ui.region())
    for command in commands:
        shortcut, *rest = command.split()
        yield ui.key(shortcut)
        yield from ui.redrawn()
        if rest:
            yield ui.key(*(_KEYS.get(each, each) for each in "".join(rest)), "Return")
            yield from ui.redrawn()
            yield ui.until(lambda: not ui.window.modal_operators, 20)


def _after_window(ui, button, result, name):
    """Clicks a button that opens a picture in a new window, and closes that."""
    before = _latest(ui, result)
    yield from open_tab(ui, "RENDER")
    yield from press_in_panels(ui, button)
    yield ui.until(lambda: _latest(ui, result) is not before and bpy.context.window_manager.windows[1:], 240)
    yield 0.3
    yield ui.screenshot(name)
    yield from close_other_windows(ui)


def _make_room(ui):
    yield from pick_tristim(ui)
    yield from select(ui, "Cube")
    yield from _in_view(ui, "s x 3", "s y 2", "s z 1.4", "g z 1.4", "alt+z")
    yield from open_tab(ui, "MATERIAL")
    yield from choose_preset(ui, "20 Neutral 8")
    yield from open_tab(ui, "RENDER")
    yield from press_in_panels(ui, "Lighting Design")
    yield from press_in_panels(ui, "Add Work Plane")
    yield ui.until(lambda: "Work Plane" in bpy.data.objects, 20)


def _hang_luminaires(ui):
    yield from select(ui, "Light")
    yield from _in_view(ui, "alt+g", "alt+r", "g z 2.75", "g x -2")
    yield from open_tab(ui, "DATA")
    yield from press_in_panels(ui, "Area")
    yield from press_in_panels(ui, "Watt")
    yield from ui.press("Lumen")
    yield ui.until(lambda: bpy.data.lights["Light"].tristim.output > 100_000, 20)
    yield from press_in_panels(ui, "Load IES or LDT File")
    manager = bpy.context.window_manager
    yield ui.until(lambda: manager.windows[1:] and manager.windows[1].screen.areas[0].spaces.active.params, 20)
    params = manager.windows[1].screen.areas[0].spaces.active.params
    params.directory, params.filename = bytes(PANEL_FILE.parent), PANEL_FILE.name
    yield from ui.press("Import Luminaire", index=-1)
    yield ui.until(lambda: bpy.data.lights["Light"].tristim.luminaire.data and len(manager.windows) == 1, 20)
    yield from press_in_panels(ui, "Curve and Data")
    yield from ui.scroll_to("Efficacy")
    yield ui.screenshot("luminaire", ui.area("PROPERTIES"))
    yield from _in_view(ui, "alt+d x 2", "alt+d x 2")


def _measure_and_dim(ui):
    yield from _after_window(ui, "Measure Work Planes", "planes", "first_plan")
    first = _latest(ui, "planes")[0].summary()
    yield from open_tab(ui, "DATA")
    yield from ui.scroll_to("Lumens")
    yield from type_in(ui, "Lumens", f"4800*500/{first['mean_lux']:.0f}", panels(ui))
    yield from open_tab(ui, "RENDER")
    yield from ui.scroll_to("Out of date:")
    yield ui.screenshot("out_of_date")
    yield from _after_window(ui, "Measure Work Planes", "planes", "second_plan")
    assert not bpy.context.scene.tristim.measured_planes.is_out_of_date(is_fresh=False)
    yield from ui.scroll_to("Uniformity U0")
    yield ui.screenshot("figures")
    bpy.ops.tristim.save_work_planes(filepath=str(ui.folder / "office_plan.png"))
    return {
        "first": first,
        "second": _latest(ui, "planes")[0].summary(),
        "basis": _latest(ui, "planes")[0].basis,
        "lumens": bpy.data.lights["Light"].tristim.output,
    }


def _show_product(ui):
    yield from _in_view(ui, "shift+a")
    for item in ("Mesh", "Monkey"):
        yield from ui.press(item)
    yield from _in_view(ui, "s 0.2", "g z 0.9")
    yield from open_tab(ui, "MATERIAL")
    yield from choose_preset(ui, "15 Red")
    yield from select(ui, "Camera")
    yield from _in_view(ui, "alt+g", "alt+r", "r x 80", "g y -1.2", "g z 1.1")
    yield from open_tab(ui, "RENDER")
    yield from press_in_panels(ui, "Set Exposure from Scene")
    yield ui.until(lambda: bpy.context.scene.view_settings.exposure, 120)

    yield from _in_view(ui, "KP_0", "z")
    yield from ui.press("Rendered")
    drawn = {}
    for choice in ("Illuminance", "Off"):
        yield from press_in_panels(ui, "False Color", shift=(90, 0))
        yield from ui.press(choice)
        yield 0.3
        yield from settled(ui, timeout=240)
        yield ui.screenshot(f"false_color_{choice.lower()}")
        drawn[choice] = sessions(ui)[0].drawn.legend is not None
    return {"has legend": drawn, "exposure": bpy.context.scene.view_settings.exposure}


def _compare_spectra(ui):
    settings, region = bpy.context.scene.tristim, panels(ui)
    yield from press_in_panels(ui, "Compare")
    yield from ui.scroll_to("Add Light")
    x, _ = yield from ui.read("Compare Lights", region)
    for _ in range(4):
        # The cross beside the first light.
        yield from ui.press("Compare Lights", region, shift=(region.x + region.width - 32 - x, 32))
    for name in ("LED-B2", "LED-RGB1"):
        yield from press_in_panels(ui, "Add Light")
        yield ui.xdotool("type", name)
        yield from ui.redrawn()
        yield ui.key("Return")
    yield ui.until(lambda: settings.compare_lights == "cie_led_b2,cie_led_rgb1", 20)
    yield from _after_window(ui, "Compare Lights", "table", "comparison")
    bpy.ops.tristim.save_comparison(filepath=str(ui.folder / "office_leds.png"))


def follow(ui):
    yield from _make_room(ui)
    yield from _hang_luminaires(ui)
    found = (yield from _measure_and_dim(ui)) | (yield from _show_product(ui))
    yield from _compare_spectra(ui)
    return found


def drop_a_file(ui):
    """Through the operator that Blender calls when a file is dropped."""
    bpy.context.scene.render.engine = "TRISTIM"
    yield
    with ui.inside():
        bpy.ops.wm.drop_import_file(
            "INVOKE_DEFAULT", directory=str(PANEL_FILE.parent), files=[{"name": PANEL_FILE.name}]
        )
    yield ui.until(lambda: "Example Panel" in bpy.data.objects, 20)
    return bpy.data.lights["Example Panel"].tristim.output


def for_manual(ui):
    bpy.context.scene.render.preview_pixel_size = "2"
    return (yield from follow(ui))


def steps(ui):
    """With few samples and pixels, so that it is quick."""
    scene = bpy.context.scene
    scene.render.preview_pixel_size, scene.tristim.viewport_samples, scene.tristim.lux_error = "8", 4, 3
    scene.tristim.samples, scene.tristim.compare_size = 4, 96
    yield from lighten_viewport(ui)
    return (yield from follow(ui))

"""The ways from the default cube to a Phong picture, by real clicks in the default layout. It checks as it goes."""

import bpy
from hands import PANEL_FILE, lighten_viewport, open_tab, panels, pick_tristim, press_in_panels, select
from viewport import sessions, settled

_TERMS = "Ambient", "Diffuse", "Specular", "Shininess"
_TO_TICK = -55, 0
"""From the middle of the title Phong Shading."""


def _cube():
    return bpy.data.objects["Cube"]


def _picture(ui):
    """The rendered viewport's pixels."""
    yield from ui.redrawn()
    yield from settled(ui, timeout=240)
    return sessions(ui)[0].drawn.pixels[..., :3].copy()


def _read_terms(ui):
    """They must all be in view without scrolling, and above the nodes."""
    rows = []
    for term in _TERMS:
        rows.append((yield from ui.read(term, panels(ui)))[1])
    assert rows == sorted(rows) and rows[-1] - rows[0] < 100
    assert all(y > rows[-1] for _, y in (yield from ui.find("Surface", panels(ui))))


def three_clicks(ui):
    yield from ui.press("Classic Phong", panels(ui))
    yield from ui.press("Try Phong", panels(ui))
    yield ui.until(lambda: _cube().modifiers, 20)
    yield ui.move(ui.region(), (0.51, 0.5))
    yield ui.key("z")
    yield from ui.press("Rendered")
    pixels = yield from _picture(ui)
    yield from _read_terms(ui)
    yield ui.screenshot("three clicks")
    ui.area().spaces.active.shading.type = "SOLID"
    return {"highlight": max(pixels.reshape(-1, 3).tolist(), key=min), "reddest": float(pixels[..., 0].max())}


def tick(ui):
    """On the cube's first material, which Undo brings back."""
    yield ui.move(panels(ui))
    yield ui.key("ctrl+z")
    yield ui.until(lambda: _cube().active_material.name == "Material" and not _cube().modifiers, 20)
    yield from open_tab(ui, "MATERIAL")
    yield from ui.read("Use Phong Shading", panels(ui))
    with ui.inside("PROPERTIES"):
        bpy.ops.view2d.pan(deltay=-10_000)
    yield from ui.press("Phong Shading", panels(ui), index=-1, shift=_TO_TICK)
    yield ui.until(lambda: _cube().active_material.tristim.use_phong, 20)
    yield from ui.redrawn()
    yield ui.screenshot("ticked")
    yield from _read_terms(ui)
    yield from ui.press("Round the Edges", panels(ui))
    yield ui.until(lambda: _cube().modifiers, 20)
    specular = _cube().active_material.tristim.specular.coefficient
    yield from ui.press("New Phong Material", panels(ui))
    yield ui.until(lambda: _cube().active_material.name.startswith("Phong"), 20)
    return {"ticked specular": specular}


def rasterizer(ui):
    yield from open_tab(ui, "RENDER")
    yield from press_in_panels(ui, "Match Cycles")
    yield from ui.press("Ray Tracer", panels(ui))
    yield from ui.press("Rasterizer")
    yield from ui.press("Turn Bounced Light Off", panels(ui))
    yield ui.until(lambda: bpy.context.scene.tristim.ambient == "CONSTANT", 20)
    yield from ui.press("High", panels(ui))
    yield ui.until(lambda: bpy.context.scene.tristim.samples == 64, 20)
    return {"settings": [bpy.context.scene.tristim.method, bpy.context.scene.tristim.ambient]}


def first_screens(ui):
    """The last of Tristim's panels in each tab must show without scrolling."""
    bpy.context.scene.tristim.method = "RAYTRACE"
    yield from ui.read("Performance", panels(ui))
    yield from select(ui, "Light")
    bpy.data.lights["Light"].type = "AREA"
    ui.module().set_luminaire(bpy.data.objects["Light"], PANEL_FILE)
    for tab, last in (("DATA", "Phong Lighting"), ("WORLD", "Standard Sky")):
        yield from open_tab(ui, tab)
        for text in ("Choose a Preset", last):
            yield from ui.read(text, panels(ui))
    return {}


def steps(ui):
    bpy.context.scene.render.preview_pixel_size = "4"
    yield from lighten_viewport(ui)
    yield from pick_tristim(ui)
    yield ui.until(lambda: bpy.context.scene.tristim.ambient == "BOUNCED", 20)
    found = {}
    for part in (three_clicks, tick, rasterizer, first_screens):
        found |= yield from part(ui)
    return found

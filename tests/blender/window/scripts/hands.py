"""Steps that several scripts take, mostly with the pointer."""

from pathlib import Path

import bpy

PANEL_FILE = Path(__file__).parents[4] / "docs" / "examples" / "office-panel.ies"


def panels(ui):
    """The region of the Properties editor that holds the panels."""
    return ui.region("PROPERTIES")


def hide_floor(ui):
    """Without a graphics card, the floor's grid and the smoothing of edges take most of a redraw."""
    bpy.context.preferences.system.viewport_aa = "OFF"
    overlay = ui.area().spaces.active.overlay
    overlay.show_floor = overlay.show_axis_x = overlay.show_axis_y = overlay.show_outline_selected = False


def lighten_viewport(ui):
    """Without a graphics card, a large 3D view takes a second to draw. The other editors keep their default sizes."""
    hide_floor(ui)
    for direction, factor, place in (("VERTICAL", 0.4, "x"), ("HORIZONTAL", 0.3, "y")):
        with ui.inside():
            bpy.ops.screen.area_split(direction=direction, factor=factor)
        views = [area for area in ui.window.screen.areas if area.type == "VIEW_3D"]
        yield
        min(views, key=lambda area: getattr(area, place)).type = "TEXT_EDITOR"
        yield


def open_tab(ui, tab):
    """Tabs have icons and no text, so this one step is not a click."""
    yield from ui.redrawn()
    ui.area("PROPERTIES").spaces.active.context = tab
    yield from ui.redrawn()


def press_in_panels(ui, text, **options):
    yield from ui.scroll_to(text)
    yield from ui.press(text, panels(ui), **options)


def select(ui, first, *others):
    """Clicks objects in the Outliner. The last one becomes active."""
    for name in (first, *others):
        yield from ui.press(name, ui.region("OUTLINER"), holding=None if name == first else "ctrl")
        yield ui.until(lambda name=name: bpy.context.view_layer.objects.active.name == name, 20)
    assert len(bpy.context.view_layer.objects.selected) == 1 + len(others)


def pick_tristim(ui):
    yield from open_tab(ui, "RENDER")
    yield from ui.press("Render Engine", panels(ui), shift=(110, 0))
    yield from ui.press("Tristim")
    yield ui.until(lambda: bpy.context.scene.render.engine == "TRISTIM", 20)


def choose_preset(ui, name, shown="Choose a Preset"):
    """Two clicks: on the Library's menu, which shows `shown`, and on the preset."""
    yield from press_in_panels(ui, shown)
    yield from ui.press(name)


def open_library(ui):
    """It stays open in its tab."""
    yield from press_in_panels(ui, "Library")
    yield from ui.scroll_to("Search")


def type_in(ui, label, text, place=None, shift=(90, 0)):
    """Double-clicks the field beside a label, and types into it."""
    x, y = yield from ui.read(label, place)
    yield ui.xdotool("mousemove", x + shift[0] + 2, y + shift[1])
    yield 0.05
    yield ui.xdotool("mousemove", x + shift[0], y + shift[1], "sleep", 0.05, "click", 1)
    yield 0.15
    yield ui.xdotool("type", text)
    yield ui.key("Return")
    yield 0.1


def close_other_windows(ui):
    for window in bpy.context.window_manager.windows[1:]:
        with bpy.context.temp_override(window=window):
            bpy.ops.wm.window_close()
    yield ui.until(lambda: len(bpy.context.window_manager.windows) == 1)
    yield 0.2

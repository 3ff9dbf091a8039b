"""Runs each operator that opens a window or overrides the context twice, with its window closed in between."""

import bpy
from hands import hide_floor

_FILE_OPERATORS = {
    "import_spectrum": {},
    "export_spectrum": {},
    "import_presets": {},
    "export_preset": {"preset": "cie_a"},
    "export_assets": {},
    "import_observer": {},
    "save_comparison": {},
    "save_probe": {},
    "import_luminaire": {},
    "save_work_planes": {},
}


def _windows():
    return bpy.context.window_manager.windows


def _set_up(ui):
    hide_floor(ui)
    scene = bpy.context.scene
    scene.render.engine = "TRISTIM"
    scene.tristim.samples, scene.tristim.backend, scene.tristim.compare_size = 1, "NUMPY", 32
    return scene


def _close_second_window(ui):
    with bpy.context.temp_override(window=_windows()[1]):
        bpy.ops.wm.window_close()
    yield ui.until(lambda: len(_windows()) == 1)
    yield 0.2


def _main_region(area):
    return next(region for region in area.regions if region.type == "WINDOW")


def _shown_sheet(ui):
    """Waits for the sheet's window, and returns its zoom and the share of its editor's tighter side that it fills."""
    yield ui.until(lambda: len(_windows()) == 2)
    yield 0.5
    (area,) = _windows()[1].screen.areas
    space = area.spaces.active
    assert space.image.name == "Tristim Comparison"
    (width, height), region = space.image.size, _main_region(area)
    return space.zoom[0], max(width / region.width, height / region.height)


def compare(ui):
    _set_up(ui)
    sheets, kept_context = [], []
    for _ in range(2):
        # As from the Render menu: it runs modally, and opens the window from its own timer event.
        with ui.inside():
            bpy.ops.tristim.compare("INVOKE_DEFAULT")
        sheets.append((yield from _shown_sheet(ui)))
        yield from _close_second_window(ui)
    for _ in range(2):
        with ui.inside():
            bpy.ops.tristim.compare()
            kept_context.append((bpy.context.window, bpy.context.area) == (ui.window, ui.area()))
        sheets.append((yield from _shown_sheet(ui)))
        yield from _close_second_window(ui)
    for _ in range(2):
        # The second time, the sheet goes to the window that is still open.
        with ui.inside():
            bpy.ops.tristim.compare()
        sheets.append((yield from _shown_sheet(ui)))
        _windows()[1].screen.areas[0].spaces.active.zoom_percentage = 10
    return {"sheets": sheets, "kept_context": kept_context}


def _start_in_second_window(ui, operator):
    with bpy.context.temp_override(window=ui.window):
        bpy.ops.wm.window_new()
    yield 0.5
    window = _windows()[1]
    (area,) = window.screen.areas
    with bpy.context.temp_override(window=window, area=area, region=_main_region(area)):
        operator("INVOKE_DEFAULT")
    assert window.modal_operators


def _file_browsers(ui):
    bpy.context.preferences.view.filebrowser_display_type = "WINDOW"
    opened = []
    for name, options in _FILE_OPERATORS.items():
        for _ in range(2):
            with ui.inside():
                getattr(bpy.ops.tristim, name)("INVOKE_DEFAULT", **options)
            yield ui.until(lambda: len(_windows()) == 2)
            yield 0.1
            opened.append(name if _windows()[1].screen.areas[0].type == "FILE_BROWSER" else None)
            yield from _close_second_window(ui)
    return opened


def others(ui):
    """Closes the window under a running probe and a running comparison, and that of every file browser."""
    scene, latest = _set_up(ui), ui.module("blender.operators.results").latest
    for _ in range(2):
        yield from _start_in_second_window(ui, bpy.ops.tristim.probe)
        before = latest.probe
        yield ui.click(ui.region(), (0.55, 0.5))
        yield ui.until(lambda before=before: latest.probe is not before)
        yield from _close_second_window(ui)
    scene.tristim.samples = 100_000
    for _ in range(2):
        yield from _start_in_second_window(ui, bpy.ops.tristim.compare)
        yield from _close_second_window(ui)
    was_cancelled, scene.tristim.samples = latest.table is None, 1
    with ui.inside():
        bpy.ops.tristim.compare()
    yield from _shown_sheet(ui)
    yield from _close_second_window(ui)
    scene.tristim.lux_error = 100
    with ui.inside():
        bpy.ops.tristim.add_work_plane()
        bpy.context.object.tristim.grid_spacing = 1
    for _ in range(2):
        with ui.inside():
            bpy.ops.tristim.measure_work_planes()
        yield ui.until(lambda: len(_windows()) == 2)
        yield 0.2
        yield from _close_second_window(ui)
    return {"was_cancelled": was_cancelled, "opened": (yield from _file_browsers(ui))}

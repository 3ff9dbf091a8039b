"""The half of tests/helpers/window.py that runs inside Blender: it advances a script's steps between redraws.

A step yields nothing, to let Blender redraw; a number of seconds to wait; or a function, to wait until that is true.
"""

import importlib
import itertools
import json
import os
import sys
import time
import traceback
from pathlib import Path

import blf
import bpy
import gpu
import numpy as np
from mathutils import Matrix

EXTENSION = "bl_ext.user_default.tristim"
TICK = 0.01
_TEXT_MARGIN = 5
"""Pixels beside a text that must be blank, so that "Color 1" is not found in "Color 10"."""


def text_picture(text):
    """The text as Blender's buttons draw it: (height, width) coverage, top row first."""
    blf.size(0, bpy.context.preferences.ui_styles[0].widget.points * bpy.context.preferences.system.ui_scale)
    width, height = round(blf.dimensions(0, text)[0]) + 2 * _TEXT_MARGIN, 13
    canvas = gpu.types.GPUOffScreen(width, height)
    with canvas.bind(), gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
        frame = gpu.state.active_framebuffer_get()
        frame.clear(color=(0, 0, 0, 1))
        gpu.matrix.load_identity()
        gpu.matrix.load_projection_matrix(
            Matrix.Translation((-1, -1, 0)) @ Matrix.Diagonal((2 / width, 2 / height, 1, 1))
        )
        blf.position(0, _TEXT_MARGIN, 3, 0)
        blf.color(0, 1, 1, 1, 1)
        blf.draw(0, text)
        pixels = np.array(frame.read_color(0, 0, width, height, 4, 0, "UBYTE").to_list())
    canvas.free()
    return pixels[::-1, :, 1]


class Window:
    """What a script acts through. Yield whatever `until`, `key`, `move`, `click`, `drag` and `screenshot` return.

    `find`, `read`, `press` and `scroll_to` go by the text on the screen, as a person does. Use them with `yield from`.
    """

    def __init__(self, folder):
        self.folder = folder
        self._requests = itertools.count()

    @property
    def window(self):
        return bpy.context.window_manager.windows[0]

    def module(self, name=""):
        """The installed extension, or a module of it such as "render.compute"."""
        return importlib.import_module(f"{EXTENSION}.{name}".rstrip("."))

    def area(self, kind="VIEW_3D"):
        return next(area for area in self.window.screen.areas if area.type == kind)

    def region(self, kind="VIEW_3D"):
        return next(region for region in self.area(kind).regions if region.type == "WINDOW")

    def inside(self, kind="VIEW_3D"):
        """A context manager in which operators act on this editor."""
        return bpy.context.temp_override(window=self.window, area=self.area(kind), region=self.region(kind))

    def until(self, condition, timeout=60):
        deadline = time.monotonic() + timeout

        def reached():
            if condition():
                return True
            if time.monotonic() > deadline:
                raise TimeoutError(f"the condition was still false after {timeout} s")
            return False

        return reached

    def xdotool(self, *words):
        return self._ask("xdotool", *words)

    def key(self, *keys):
        """Press keys, such as "F12", "Escape" or "ctrl+z". They go to the editor under the pointer."""
        return self.xdotool("key", *keys)

    def move(self, place, at=(0.5, 0.5)):
        """Put the pointer in an area or region, `at` these shares of its size from the bottom left."""
        return self.xdotool("mousemove", *self._point(place, at))

    def click(self, place, at=(0.5, 0.5), button=1):
        return self.xdotool("mousemove", *self._point(place, at), "sleep", 0.1, "click", button)

    def drag(self, place, start, end, button=1):
        """Button 2 orbits a viewport."""
        path = [[a + (b - a) * step / 4 for a, b in zip(start, end, strict=True)] for step in range(5)]
        first, *rest = [("mousemove", *self._point(place, at), "sleep", 0.1) for at in path]
        return self.xdotool(*first, "mousedown", button, *itertools.chain(*rest), "mouseup", button)

    def screenshot(self, name, place=None):
        """Save the screen, or one area or region, as <name>.png."""
        return self._ask("screenshot", name, place and (*self._point(place, (0, 1)), *self._point(place, (1, 0))))

    def redrawn(self):
        """Lets Blender handle what is pending and draw it, however slow the machine is."""
        yield from (0, 0, 0)

    def find(self, text, place=None):
        """The centres (x, y from the screen's top left) of all places that show the whole text now, from the top."""
        yield from self.redrawn()
        np.save(self.folder / "wanted.npy", text_picture(text))
        yield self._ask("find", place and (*self._point(place, (0, 1)), *self._point(place, (1, 0))))
        return json.loads((self.folder / "found.json").read_text())

    def read(self, text, place=None, index=0, timeout=20):
        """Waits until the text is shown, and returns its centre. `index` picks among several, from the top."""
        deadline = time.monotonic() + timeout
        while True:
            found = yield from self.find(text, place)
            if len(found) > max(index, -index - 1):
                return found[index]
            if time.monotonic() > deadline:
                raise TimeoutError(f"the screen did not show {text!r} within {timeout} s")
            yield 0.05

    def press(self, text, place=None, index=0, shift=(0, 0), holding=None):
        """Clicks the text, or the point that is `shift` pixels right of it and below it. `holding` is a key."""
        x, y = np.add((yield from self.read(text, place, index)), shift).tolist()
        # Blender takes a click only for a button that it has seen the pointer move onto.
        moves, click = [("mousemove", x + 2, y), ("mousemove", x, y)], ("mousedown", 1, "mouseup", 1)
        for words in (*moves, *([("keydown", holding), click, ("keyup", holding)] if holding else [click])):
            yield self.xdotool(*words)
            yield from self.redrawn()

    def scroll_to(self, text, kind="PROPERTIES"):
        """Scrolls an editor's panels from the top until the text shows, unless it does so already."""
        region = self.region(kind)
        for pixels in (0, 10_000, *[-region.height * 3 // 4] * 6):
            with self.inside(kind):
                if pixels and bpy.ops.view2d.pan.poll():
                    bpy.ops.view2d.pan(deltay=pixels)
            if (yield from self.find(text, region)):
                return
        raise TimeoutError(f"scrolling did not bring {text!r} into view")

    def _point(self, place, at):
        return round(place.x + at[0] * place.width), round(self.window.height - place.y - at[1] * place.height)

    def _ask(self, *words):
        draft = self.folder / f"{next(self._requests):06}.draft"
        draft.write_text(json.dumps(words))
        request = draft.rename(draft.with_suffix(".request"))
        return self.until(lambda: not request.exists())


def perform(ui, steps):
    """Yields the seconds to the next timer call, through the script and to the end of Blender."""
    assert EXTENSION in bpy.context.preferences.addons, "the extension is not enabled"
    yield 0.5
    running = steps(ui)
    try:
        while True:
            awaited = next(running)
            yield awaited if isinstance(awaited, int | float) else TICK
            try:
                while callable(awaited) and not awaited():
                    yield TICK
            except TimeoutError as error:
                running.throw(error)
    except StopIteration as end:
        (ui.folder / "result.json").write_text(json.dumps(end.value))
    with bpy.context.temp_override(window=ui.window):
        bpy.ops.wm.quit_blender()


def guarded(ui, script, steps):
    try:
        yield from perform(ui, getattr(importlib.import_module(script), steps))
    except Exception:
        traceback.print_exc()
        saved = ui.screenshot("failure")
        while not saved():
            yield TICK
        sys.stdout.flush()
        os._exit(1)


def may_write():
    try:
        del bpy.context.scene["no such property"]
    except AttributeError:
        return False
    except KeyError:
        pass
    return True


def timer_for(delays):
    """A render thread can leave Blender's ban on writing from drawing code set. An update callback lifts it."""
    results = []
    step = bpy.props.BoolProperty(update=lambda _manager, _context: results.append(next(delays, None)))
    bpy.types.WindowManager.test_step = step

    def advance():
        if may_write():
            return next(delays, None)
        bpy.context.window_manager.test_step = True
        return results.pop()

    return advance


def main():
    script, steps, folder = sys.argv[sys.argv.index("--") + 1 :]
    sys.stdout.reconfigure(line_buffering=True)
    helpers = Path(__file__).parent
    sys.path[:0] = [str(helpers.parent / "blender" / "window" / "scripts"), str(helpers)]
    preferences = bpy.context.preferences
    preferences.use_preferences_save = preferences.view.show_splash = preferences.view.use_save_prompt = False
    # Without a window manager, a second window would cover the first.
    preferences.view.render_display_type = "AREA"
    delays = guarded(Window(Path(folder)), script, steps)
    bpy.app.timers.register(timer_for(delays), persistent=True)


if __name__ == "__main__":
    main()

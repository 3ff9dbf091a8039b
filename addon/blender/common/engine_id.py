"""The value of `scene.render.engine` that selects Tristim. It is stored in .blend files, so it never changes."""

ENGINE_ID = "TRISTIM"

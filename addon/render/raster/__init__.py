"""The z-buffer rasterizer: from triangles to pixels, for the camera and for shadow maps."""

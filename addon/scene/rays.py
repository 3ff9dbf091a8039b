"""The kinds of ray that an object can be visible to."""

from enum import IntFlag


class Rays(IntFlag):
    CAMERA = 1
    DIFFUSE = 2
    GLOSSY = 4
    TRANSMISSION = 8
    SHADOW = 16
    ALL = 31

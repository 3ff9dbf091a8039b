"""Options that several commands share, and types for argparse."""

import argparse
import math
import re


def positive_whole(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def positive_number(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def add_setting_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("settings")
    group.add_argument("-r", "--resolution", type=_resolution, metavar="WxH", help="size in pixels, such as 1920x1080")
    group.add_argument("--samples", type=positive_whole, metavar="N", help="camera samples per pixel")
    group.add_argument("-t", "--threads", type=positive_whole, metavar="N", help="threads for each render")
    group.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a setting of scene.tristim, such as method=RASTER, or of the scene, such as view_settings.exposure=1; "
        "may be repeated",
    )
    return group


def add_match_option(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--match-cycles", action="store_true", help="turn on bounced light, with the file's Cycles settings"
    )


def chosen_settings(arguments: argparse.Namespace) -> dict[str, str]:
    """The options of `add_setting_options`, as text by their path from `scene.tristim` or from the scene."""
    settings: dict[str, object] = {}
    if arguments.resolution:
        settings["render.resolution_x"], settings["render.resolution_y"] = arguments.resolution
        settings["render.resolution_percentage"] = 100
    if arguments.samples:
        settings["samples"] = arguments.samples
    if arguments.threads:
        settings |= {"render.threads_mode": "FIXED", "render.threads": arguments.threads}
    return {path: str(value) for path, value in settings.items()} | dict(arguments.set)


def _resolution(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)[xX×](\d+)", text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 1920x1080")
    return int(match[1]), int(match[2])


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), value

"""Objects that stand for part of another picture: holdouts and shadow catchers."""

import numpy as np

from ...scene.rays import Rays
from ..compute.batches import take
from ..film.tile_film import CatcherPlane
from ..geometry.rays import CATCHER_SHIFT, Hits
from .emission import add_sky
from .paths import Paths
from .tile import Interaction, TileWork


def hold_out(work: TileWork, interaction: Interaction) -> None:
    """Cuts the holes, and takes all but their transparency from objects that are holdouts."""
    paths, surface = interaction
    if work.prepared.has_holdout:
        held = work.prepared.geometry.holdout[surface.points.instance] & (paths.rays.kind == Rays.CAMERA.value)
        surface.erase(held)
        surface["holdout"][held] = 1 - surface["transparency"][:, held].mean(axis=0)
    if work.prepared.has_holdout or surface.has("holdout"):
        work.film.cut(paths, surface["holdout"])


def split_at_catchers(work: TileWork, paths: Paths, hits: Hits) -> tuple[Paths, Hits]:
    """Gives each camera ray that hits a shadow catcher a twin, for which no other object exists.

    The film divides the light of the one by that of the other. Both use the same random numbers, so the quotient has
    no noise where nothing is in the way.
    """
    film, geometry = work.film, work.prepared.geometry
    is_caught = geometry.is_catcher[hits.instance] & ~geometry.holdout[hits.instance]
    is_caught &= (paths.rays.kind == Rays.CAMERA.value) & (paths.state.slot < film.slots)
    if not len(caught := np.flatnonzero(is_caught)):
        return paths, hits
    film.catch(behind := paths.take(caught))
    add_sky(work, behind)
    add_sky(work, film.on_plane(behind, slice(None), CatcherPlane.BACKDROP))
    order, twins = np.concatenate([np.arange(paths.count), caught]), slice(paths.count, None)
    paths = film.on_plane(
        film.on_plane(paths.take(order), caught, CatcherPlane.WITH_OBJECTS), twins, CatcherPlane.ALONE
    )
    paths.rays.kind[twins] <<= CATCHER_SHIFT
    if paths.tints is not None:
        paths.past().tint_row[twins] = paths.tints.copies(paths.past().tint_row[twins])
    return paths, take(hits, order)

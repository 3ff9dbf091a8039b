"""Objects that stand for part of another picture: holdouts and shadow catchers."""

from ...scene.rays import Rays
from ..compute.batches import indices, join, look_up, surely_zero, take
from ..film.tile_sums import CatcherPlane
from ..geometry.rays import CATCHER_SHIFT, Hits
from .emission import add_sky
from .paths import Paths
from .tile import Interaction, TileWork


def hold_out(work: TileWork, interaction: Interaction) -> None:
    """Cuts the holes, and takes all but their transparency from objects that are holdouts."""
    paths, surface = interaction
    if work.prepared.has_holdout:
        held = look_up(surface.points.instance, table=work.prepared.geometry.holdout)
        surface.hold_out(held & (paths.rays.kind == Rays.CAMERA.value))
    if work.prepared.has_holdout or surface.has("holdout"):
        work.film.cut(paths, surface["holdout"])


def split_at_catchers(work: TileWork, paths: Paths, hits: Hits) -> tuple[Paths, Hits]:
    """Gives each camera ray that hits a shadow catcher a twin, for which no other object exists.

    The film divides the light of the one by that of the other. Both use the same random numbers, so the quotient has
    no noise where nothing is in the way.
    """
    film, geometry = work.film, work.prepared.geometry
    is_caught = look_up(hits.instance, table=geometry.is_catcher & ~geometry.holdout)
    is_caught = is_caught & (paths.rays.kind == Rays.CAMERA.value) & (paths.state.slot < film.slots)
    if surely_zero((caught := indices(is_caught)).size):
        return paths, hits
    film.catch(behind := paths.take(caught))
    add_sky(work, behind)
    add_sky(work, film.on_plane(behind, CatcherPlane.BACKDROP))
    twins = film.on_plane(behind, CatcherPlane.ALONE)
    twins = twins._replace(rays=twins.rays._replace(kind=twins.rays.kind << CATCHER_SHIFT))
    if twins.previous is not None and twins.spectra is not None:
        twins = twins._replace(
            previous=twins.previous._replace(spectrum_row=twins.spectra.copies(twins.previous.spectrum_row))
        )
    originals = film.on_plane(paths, CatcherPlane.WITH_OBJECTS, is_caught)
    joined, hits = join([(originals[:4], hits), (twins[:4], take(hits, caught))])
    return Paths(*joined, paths.spectra, paths.is_scattered), hits

"""The deliberate biases of light transport, each of which trades truth for less noise or for Cycles' look."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TransportPolicy:
    """The defaults are a picture's. `docs/architecture.md` says what each costs and gains."""

    widens_after_bounce: bool = True
    """Whether glossy lobes grow wider after a rough bounce, so that light samples find them."""
    widens_glints: bool = True
    """Whether the highlights of lamps are widened until the samples resolve them."""
    straight_shadow_rays: bool = True
    """Whether shadow rays cross all glass unbent. If not, they cross only panes, and photons carry the caustics."""
    blurs_lookups: bool = True
    """Whether textures and the sky are averaged over the width that rough bounces have given a path."""
    follows_cycles: bool = True
    """Whether radiance stays the same on entering glass, and a steeply tilted normal loses light."""
    clamp_direct: float = 0.0
    clamp_indirect: float = 0.0
    """The brightest that one sample of such light may be, as a mean of red, green and blue; 0 sets no limit."""

    def __post_init__(self) -> None:
        if self.widens_after_bounce and not self.straight_shadow_rays:
            raise ValueError("widened lobes would find the light that photons carry, and count it twice")

    @property
    def traces_photons(self) -> bool:
        return not self.straight_shadow_rays

    @property
    def clamps(self) -> bool:
        return bool(self.clamp_direct or self.clamp_indirect)


WITH_CAUSTICS = TransportPolicy(widens_after_bounce=False, straight_shadow_rays=False)
PHYSICAL = TransportPolicy(
    widens_after_bounce=False,
    widens_glints=False,
    straight_shadow_rays=False,
    blurs_lookups=False,
    follows_cycles=False,
)

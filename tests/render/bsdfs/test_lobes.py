"""Every kind of lobe by itself: its samples against its pdf, and its energy."""

import numpy as np
import pytest
from scipy import stats
from tristim.render.bsdfs.kinds import KINDS
from tristim.render.bsdfs.lobe import ShadingFrame
from tristim.render.compute import Backend, fused, stack, using
from tristim.scene.material import Distribution

BRUSHED = {"aspect": 0.6, "tangent": (0.6, 0.8, 0.0)}
BECKMANN = {"distribution": Distribution.BECKMANN}
CASES = {
    "lambert": ("diffuse", {}),
    "oren-nayar": ("diffuse", {"roughness": 0.8}),
    "translucent": ("translucent", {}),
    "sheen": ("sheen", {"roughness": 0.6}),
    "velvet": ("velvet", {"roughness": 0.5}),
    "ggx": ("glossy", {"roughness": 0.5}),
    "compensated ggx": ("glossy", {"roughness": 0.9, "compensation": 1}),
    "brushed ggx": ("glossy", {"roughness": 0.55, **BRUSHED}),
    "beckmann": ("glossy", {"roughness": 0.6, **BECKMANN}),
    "brushed beckmann": ("glossy", {"roughness": 0.6, **BRUSHED, **BECKMANN}),
    "coat": ("glossy", {"roughness": 0.5, "f0": (0.04,) * 3, "ior": 1.5, "cover": 1, "compensation": 1}),
    "tinted edge": ("glossy", {"roughness": 0.5, "f0": (0.8,) * 3, "edge_tint": (0.5,) * 3}),
    "reflection inside glass": ("glass_reflection", {"roughness": 0.5, "eta": 1 / 1.5}),
    "into glass": ("refraction", {"roughness": 0.7}),
    "out of glass": ("refraction", {"roughness": 0.6, "eta": 1 / 1.5}),
    "into beckmann glass": ("refraction", {"roughness": 0.8, **BECKMANN}),
    "phong": ("phong", {"shininess": 12, "highlight": 0, "highlight_form": 2}),
    "blinn": ("phong", {"shininess": 40, "highlight": 1, "highlight_form": 2}),
    "mirror": ("mirror", {"roughness": 0.7, "fresnel": 1}),
}
LOSSLESS = ("lambert", "oren-nayar", "translucent", "compensated ggx", "mirror")
VIEWS = (1.0, 0.7, 0.25)
ROWS, COLUMNS, FINE = 20, 24, 16


def set_up(kind, cosine, count, distribution=Distribution.GGX, eta=1.5, tables=None, **given):
    """A white lobe on the plane z = 0. `count` is a number of points, or an array of them inside a formula."""
    ones = np.ones(count, np.float32) if isinstance(count, int) else count * 0 + 1
    values = {"color": (1.0,) * 3, "albedo": (1.0,) * 3, **KINDS[kind].parameters, **given}
    p = {name: (stack(*map(float, each)) if np.ndim(each) else each) * ones for name, each in values.items()}
    up, wo = stack(0.0, 0.0, 1.0) * ones, stack((1 - cosine**2) ** 0.5, 0.0, cosine) * ones
    frame = ShadingFrame(wo, up, up, eta=eta * ones)
    return KINDS[kind].set_up(p, frame, distribution, KINDS[kind].tables() if tables is None else tables)


def grey(reflectance):
    return reflectance.color[1] + (0 if reflectance.white is None else reflectance.white)


def sphere():
    """Directions at even steps of both angles, and the solid angle of each."""
    theta, phi = np.indices((ROWS * FINE, COLUMNS * FINE)).reshape(2, -1) + 0.5
    theta, phi = theta * np.pi / (ROWS * FINE), phi * 2 * np.pi / (COLUMNS * FINE)
    directions = stack(np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta))
    return directions, np.sin(theta) * 2 * np.pi**2 / len(theta)


def squares(count):
    return np.random.default_rng(1).random((2, count), np.float32)


@pytest.fixture(autouse=True)
def on_numpy():
    with using(Backend.NUMPY):
        yield


def test_every_kind_has_a_case():
    assert {kind for kind, _ in CASES.values()} == KINDS.keys()


@pytest.mark.parametrize("name", CASES)
def test_samples_follow_the_pdf(name):
    """Pearson's χ² test. Samples that fail are not counted, and neither is the pdf where the lobe is black."""
    (kind, parameters), count, (directions, solid_angles) = CASES[name], 100_000, sphere()
    for cosine in VIEWS:
        lobe = set_up(kind, cosine, len(solid_angles), **parameters).lobe
        shares = lobe.pdf(directions) * solid_angles * (grey(lobe.eval(directions)) > 0)
        expected = count * shares.reshape(ROWS, FINE, COLUMNS, FINE).sum(axis=(1, 3))
        wi, weight, _ = set_up(kind, cosine, count, **parameters).lobe.sample(squares(count))
        x, y, z = wi[:, grey(weight) > 0]
        angles = np.arccos(z.clip(-1, 1)), np.arctan2(y, x) % (2 * np.pi)
        observed = np.histogram2d(*angles, (ROWS, COLUMNS), ((0, np.pi), (0, 2 * np.pi)))[0]
        is_large = expected >= 10
        expected, observed = ([*each[is_large], each[~is_large].sum() + 10] for each in (expected, observed))
        statistic = (np.subtract(observed, expected) ** 2 / expected).sum()
        assert stats.chi2.sf(statistic, len(expected)) > 1e-4, cosine


@pytest.mark.parametrize("name", CASES)
def test_a_samples_weight_and_pdf_are_those_of_eval_and_pdf(name):
    kind, parameters = CASES[name]
    for cosine in VIEWS:
        lobe = set_up(kind, cosine, 2000, **parameters).lobe
        wi, weight, pdf = lobe.sample(squares(2000))
        is_valid = grey(weight) > 1e-3
        assert is_valid.any()
        for actual, expected in ((pdf, lobe.pdf(wi)), (grey(weight) * pdf, grey(lobe.eval(wi)))):
            assert np.quantile(abs(actual / expected - 1)[is_valid], 0.99) < 0.01


def albedo(kind, cosine, **parameters):
    directions, solid_angles = sphere()
    return grey(set_up(kind, cosine, len(solid_angles), **parameters).lobe.eval(directions)) @ solid_angles


@pytest.mark.parametrize("name", CASES)
def test_in_a_white_furnace_no_lobe_gains_light_and_a_lossless_one_keeps_it(name):
    kind, parameters = CASES[name]
    for cosine in VIEWS:
        found = albedo(kind, cosine, **parameters)
        assert 0.001 < found < 1.01
        assert name not in LOSSLESS or found > 0.99


@pytest.mark.parametrize("name", ["oren-nayar", "sheen", "velvet", "ggx", "compensated ggx", "coat"])
def test_the_albedo_that_layers_and_ambient_light_go_by_is_the_integral(name):
    kind, parameters = CASES[name]
    for cosine in VIEWS:
        found, expected = set_up(kind, cosine, 1, **parameters), albedo(kind, cosine, **parameters)
        assert grey(found.albedo) == pytest.approx(expected, rel=0.03, abs=0.002)
        assert "cover" not in parameters or found.passed == pytest.approx(1 - expected, abs=0.003)


@pytest.mark.parametrize("eta", [1.5, 1 / 1.5])
def test_compensated_rough_glass_keeps_all_light(eta):
    parameters = {"roughness": 0.8, "eta": eta}
    for cosine in VIEWS:
        total = [
            sum(albedo(kind, cosine, compensation=on, **parameters) for kind in ("glass_reflection", "refraction"))
            for on in (0, 1)
        ]
        assert total[0] < 0.98
        assert total[1] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("name", ["oren-nayar", "velvet", "brushed beckmann", "coat", "out of glass", "blinn", "sheen"])
def test_both_back_ends_give_the_same_samples(name):
    kind, parameters = CASES[name]

    @fused
    def sampled(u, *, tables):
        lobe = set_up(kind, 0.8, u[0], tables=tables, **parameters).lobe
        wi, weight, pdf = lobe.sample(u)
        return stack(*wi, grey(weight), pdf, grey(lobe.eval(wi)))

    expected = sampled(squares(1000), tables=KINDS[kind].tables())
    with using(Backend.NUMBA):
        actual = sampled(squares(1000), tables=KINDS[kind].tables())
    assert np.quantile(abs(actual - expected) / np.maximum(abs(expected), 1), 0.995) < 1e-3

"""Phong's highlight and mirror on a floor that is seen at a slant, against their formulas."""

import math

import pytest
from optics_stage import both_back_ends, mean_color, phong
from stage import add_camera, add_light, add_mesh, render, set_world

SINE, COSINE = math.sin(math.radians(75)), math.cos(math.radians(75))
FACING, GRAZING = 0.1, 0.9
SCHLICK = FACING + (GRAZING - FACING) * (1 - COSINE) ** 5


def add_floor_at_a_slant(material):
    add_mesh("plane", material=material, size=20)
    add_camera((5 * SINE, 0, 5 * COSINE), (0, 0, 0), type="ORTHO", ortho_scale=1)


@both_back_ends
def test_a_highlight_rises_by_schlicks_curve(scene, back_end):
    add_floor_at_a_slant(phong(specular=FACING, fresnel=GRAZING))
    add_light(at=(-SINE, 0, COSINE))
    assert mean_color(render(backend=back_end)) == pytest.approx(SCHLICK, rel=0.005)


@both_back_ends
def test_a_mirror_rises_by_schlicks_curve(scene, back_end):
    add_floor_at_a_slant(phong(mirror=FACING, fresnel=GRAZING))
    set_world((1, 1, 1))
    assert mean_color(render(4, backend=back_end)) == pytest.approx(SCHLICK, rel=0.005)


@both_back_ends
def test_a_sharp_normalised_highlight_mirrors_all_of_a_wide_lamp(scene, back_end):
    add_floor_at_a_slant(phong(specular=1, shininess=20_000, highlight_form="NORMALIZED"))
    half_angle = 0.2
    add_light(at=(-SINE, 0, COSINE), angle=2 * half_angle)
    assert mean_color(render(16, backend=back_end)) == pytest.approx(1 / math.sin(half_angle) ** 2, rel=0.02)

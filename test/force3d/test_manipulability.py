import numpy as np
import pytest
from scipy.stats import multivariate_normal

from arm_support.modes.force3d.arm_model import Posture
from arm_support.modes.force3d.manipulability import (
    Ellipsoid,
    Mixture,
    effort,
    forces_per_torque,
)
from arm_support.modes.force3d.perturbation import sphere_points

LENGTHS = np.array([0.3, 0.3])
BENT = Posture(np.array([0.3, 0.5, 0.4, 1.2, 0.0]), LENGTHS).jacobian()
STRAIGHT = Posture(np.array([0, np.pi / 2, 0, 0, 0]), LENGTHS).jacobian()


def test_the_axes_end_on_the_surface_of_equation_1():
    axes, radii = Ellipsoid.of(BENT)
    np.testing.assert_allclose(np.linalg.norm(BENT.T @ (axes * radii), axis=0), 1.0)
    assert np.linalg.det(axes) == pytest.approx(1.0)


def test_the_major_axis_is_the_direction_that_takes_least_torque():
    directions = sphere_points(5000)
    cheapest = directions[np.argmin(np.linalg.norm(directions @ BENT, axis=1))]
    assert Ellipsoid.of(BENT).alignment(7 * cheapest)[0] > 0.999
    np.testing.assert_allclose(np.linalg.norm(Ellipsoid.of(BENT).alignment(directions), axis=1), 1)


def test_a_straight_arm_is_strongest_along_itself_and_gives_no_nan():
    ellipsoid = Ellipsoid.of(STRAIGHT)
    assert np.isfinite(ellipsoid.radii).all()
    np.testing.assert_allclose(ellipsoid.alignment(np.array([0, -2.0, 0])), [1, 0, 0], atol=1e-9)
    assert not ellipsoid.alignment(np.zeros(3)).any()
    assert np.linalg.norm(forces_per_torque(STRAIGHT) @ np.ones(5)) < 10


def test_torques_give_back_their_force():
    force = np.array([3.0, -4.0, 5.0])
    np.testing.assert_allclose(forces_per_torque(BENT) @ (force @ BENT), force, rtol=0.03)


def test_effort_is_force_per_summed_activation():
    assert effort(np.tile([3.0, 0, 4.0], (10, 1)), np.full((10, 2), 0.25)) == pytest.approx(10.0)
    assert np.isnan(effort(np.ones((10, 3)), np.zeros((10, 2))))


def test_the_mixture_is_a_density_of_five_gaussians_around_the_points():
    random = np.random.default_rng(0)
    alignment = random.uniform(size=256)
    points = np.column_stack([alignment, 40 + 60 * alignment**2 + random.normal(0, 4, 256)])
    mixture = Mixture.fit(points)
    expected = sum(
        w * multivariate_normal(m, c).pdf(points) for w, m, c in zip(*mixture, strict=True)
    )
    assert len(mixture.weights) == 5
    np.testing.assert_allclose(mixture.density(points), expected)
    np.testing.assert_allclose(mixture.weights @ mixture.means, points.mean(axis=0))
    assert np.isfinite(Mixture.fit(np.ones((12, 2))).density(points)).all()

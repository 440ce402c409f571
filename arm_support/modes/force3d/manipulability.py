"""The force ellipsoid, and how effort depends on it (Artemiadis et al. 2011, Eqs. 1, 2, 5, 6)."""

import warnings
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array

# A straight arm bears any force along itself. No lever counts as shorter than this, m.
SHORTEST_LEVER = 0.02
_DAMPING = SHORTEST_LEVER**2 * np.eye(3)
MIXTURE_COMPONENTS = 5
TRIALS_PER_COMPONENT = 6  # as many as a component has parameters


class Ellipsoid(NamedTuple):
    """The ellipsoid of wrist forces that joint torques of norm 1 N m exert, longest axis first."""

    axes: Array  # the columns of a rotation
    radii: Array  # N per N m

    @classmethod
    def of(cls, jacobian: Array) -> "Ellipsoid":
        # Ascending: the longest axis has the smallest eigenvalue, though the paper says largest.
        squares, axes = np.linalg.eigh(jacobian @ jacobian.swapaxes(-1, -2))
        axes[..., 2] *= np.linalg.det(axes)[..., None]
        return cls(axes, 1 / np.sqrt(np.maximum(squares, SHORTEST_LEVER**2)))

    def alignment(self, direction: Array) -> Array:
        """Return |cos| of `direction` to each axis (|A1| to |A3|, Eq. 5); 0 for no direction."""
        along = np.abs(direction[..., None, :] @ self.axes)[..., 0, :]
        size = np.sqrt((along * along).sum(axis=-1, keepdims=True))
        return np.minimum(along / np.maximum(size, 1e-12), 1.0)


def forces_per_torque(jacobian: Array) -> Array:
    """Return the matrix from joint torques to the best-fitting force; finite for a straight arm."""
    square = jacobian @ jacobian.swapaxes(-1, -2) + _DAMPING
    return np.linalg.solve(square, jacobian).astype(float)


def effort(force: Array, activation: Array) -> float:
    """Return a trial's force per summed muscle activation (Eq. 6), N; higher is easier."""
    spent = float(activation.sum())
    return float(np.linalg.norm(force, axis=1).sum()) / spent if spent > 0 else np.nan


class Mixture(NamedTuple):
    """A Gaussian mixture of two variables (Fig. 4 of Artemiadis et al. 2011).

    They are a push's alignment with a force ellipsoid axis, and its force per muscle activation.
    """

    weights: Array
    means: Array
    covariances: Array

    @classmethod
    def fit(cls, points: Array) -> "Mixture":
        """Fit to two or more (alignment, effort) rows: a Gaussian per six rows, 1 to 5 in all."""
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.mixture import GaussianMixture

        count = int(np.clip(len(points) // TRIALS_PER_COMPONENT, 1, MIXTURE_COMPONENTS))
        spread = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), 1.0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # repeated points
            fitted = GaussianMixture(count, reg_covar=1e-2, n_init=3, random_state=0)
            fitted.fit(points / spread)
        covariances = fitted.covariances_ * np.outer(spread, spread)
        return cls(fitted.weights_, fitted.means_ * spread, covariances)

    def density(self, points: Array) -> Array:
        offsets = points[..., None, :] - self.means
        inverses = np.linalg.inv(self.covariances)
        distances = np.einsum("...ki,kij,...kj->...k", offsets, inverses, offsets)
        peaks = self.weights / (2 * np.pi * np.sqrt(np.linalg.det(self.covariances)))
        return np.exp(-distances / 2) @ peaks

"""Small classifiers: scikit-learn trains them, and NumPy alone runs them."""

import warnings
from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.decoding.examples import Integers
from arm_support.decoding.model import Model

# Of the mean variance within a class; it keeps whitening from magnifying chance.
WHITENING_FLOOR = 0.1


@dataclass(frozen=True, eq=False)
class Network:
    """A feed-forward classifier of weights and biases: tanh between layers, softmax at the end."""

    layers: tuple[tuple[Array, Array], ...]

    def probabilities(self, features: Array) -> Array:
        """Return the probability of each class (columns) for each row of `features`."""
        for weights, biases in self.layers[:-1]:
            features = np.tanh(features @ weights + biases)
        weights, biases = self.layers[-1]
        scores = features @ weights + biases
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def arrays(self, prefix: str = "") -> dict[str, Array]:
        return {
            f"{prefix}{part}_{number}": values
            for number, layer in enumerate(self.layers)
            for part, values in zip(("weights", "biases"), layer, strict=True)
        }

    @classmethod
    def of(cls, model: Model, inputs: int, classes: int, prefix: str = "") -> "Network":
        """Load the network whose `arrays` were stored in `model` under `prefix`."""
        layers: list[tuple[Array, Array]] = []
        last = False
        while not last:
            number = len(layers)
            last = f"{prefix}weights_{number + 1}" not in model.arrays
            weights = model.array(f"{prefix}weights_{number}", inputs, classes if last else None)
            inputs = weights.shape[1]
            layers.append((weights, model.array(f"{prefix}biases_{number}", inputs)))
        return cls(tuple(layers))


def fit_mlp(
    features: Array, labels: Integers, neurons: int, decay: float, seed: int, whiten: bool = False
) -> Network:
    """Train a classifier with one hidden layer; `decay` is the L2 penalty per training row.

    `labels` must number the classes from 0, without gaps. With `whiten` the decay falls hardest on
    what varies within a class, such as the strength of a contraction. That is what makes LDA
    robust, and it costs nothing once trained.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    mean, spread = _scale(features)
    scaled = (features - mean) / spread
    whitening = _whitening(scaled, labels) if whiten else np.eye(len(mean))
    fitted = MLPClassifier(
        (neurons,), "tanh", solver="lbfgs", alpha=decay * len(labels), random_state=seed
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        fitted.fit(scaled @ whitening, labels)
    (weights, biases), last = zip(fitted.coefs_, fitted.intercepts_, strict=True)
    return _network([(whitening @ weights, biases), last], mean, spread)


def fit_lda(features: Array, labels: Integers, shrinkage: float = 0.01) -> Network:
    """Train an LDA with equal priors; the shrinkage copes with constant or identical features."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    mean, spread = _scale(features)
    count = labels.max() + 1
    fitted = LinearDiscriminantAnalysis("lsqr", shrinkage, np.full(count, 1 / count))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about a class with one row
        fitted.fit((features - mean) / spread, labels)
    return _network([(fitted.coef_.T, fitted.intercept_)], mean, spread)


def _scale(features: Array) -> tuple[Array, Array]:
    mean, spread = features.mean(axis=0), features.std(axis=0)
    return mean, np.where(spread > 1e-9 * np.abs(mean), spread, np.inf)


def _whitening(scaled: Array, labels: Integers) -> Array:
    means = np.array([scaled[labels == each].mean(axis=0) for each in range(labels.max() + 1)])
    within = scaled - means[labels]
    variances, axes = np.linalg.eigh(within.T @ within / len(within))
    whitening = axes / np.sqrt(variances + WHITENING_FLOOR * variances.mean() + 1e-9)
    return whitening / ((scaled @ whitening).std() or 1.0)


def _network(layers: list[tuple[Array, Array]], mean: Array, spread: Array) -> Network:
    """Build a `Network` with the input scaling in its first layer, and a score for every class."""
    weights, biases = layers[0]
    layers[0] = (weights / spread[:, None], biases - (mean / spread) @ weights)
    weights, biases = layers[-1]
    if weights.shape[1] == 1:
        layers[-1] = (weights * [0.0, 1.0], biases * [0.0, 1.0])
    return Network(tuple(layers))

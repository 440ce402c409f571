"""The channel, which the readers of all formats return."""

from dataclasses import dataclass

from arm_support.arrays import Array


@dataclass(frozen=True)
class Channel:
    """One evenly sampled signal. Voltages are in V; the unit is empty where nobody states it."""

    name: str
    unit: str
    rate_hz: float
    samples: Array
    # The lowest and highest value that the converter can give, if known.
    limits: tuple[float, float] | None = None

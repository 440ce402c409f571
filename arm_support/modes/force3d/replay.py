"""Recovers the timing of the force decoder's steps from a bag, so that a replay matches it."""

from collections.abc import Mapping

from arm_support.messages import topics
from arm_support.modes.force3d.hidden_state import STEP
from arm_support.modes.force3d.messages import FORCE_ESTIMATE
from arm_support.replay.recorded import RecordedTrial
from arm_support.replay.warm_up import Rhythm
from arm_support.runtime.component import Component


def rhythm(trial: RecordedTrial, components: Mapping[str, Component]) -> Rhythm:
    """Return the timing of the force model's steps in a bag, from when its estimate changed."""
    _, _, block = next(trial.messages(topics.EMG_RAW))
    seen = trial.samples_at(trial.changes(FORCE_ESTIMATE, "single"))
    return Rhythm(0, max(round(STEP * block.format.rate_hz), 1), seen)

"""Recovers the decoder's window timing and the parameter changes from a bag, for a replay."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, cast

from arm_support.decoding.pattern_decoder import TrainedDecoder
from arm_support.messages import topics
from arm_support.modes.myo.components import MyoDecoderComponent
from arm_support.modes.myo.cursor import axes_for
from arm_support.modes.myo.messages import MYOCONTROL
from arm_support.replay.player import recorded_changes
from arm_support.replay.recorded import RecordedTrial
from arm_support.replay.warm_up import Rhythm
from arm_support.runtime.component import Component


def rhythm(trial: RecordedTrial, components: Mapping[str, Component]) -> Rhythm | None:
    """Find where the classifier's windows ended, so that the replay decides on the same ones."""
    decoder = cast(MyoDecoderComponent, components["myo_decoder"]).decoder
    if not isinstance(decoder, TrainedDecoder):
        return None
    ends = [m.sample_index for _, _, m in islice(trial.messages(MYOCONTROL), 5) if m.decided]
    windows = decoder.model.front.windows()
    return Rhythm(windows.length - 1, windows.step, [range(end, end + 1) for end in ends])


def parameter_changes(trial: RecordedTrial) -> Iterator[tuple[int, Mapping[str, Any]]]:
    """Yield (time, changed parameters). For a bag simulated by 0.2.0, infer `axes` from cues."""
    yield from recorded_changes(trial)
    if not trial.has(topics.HEALTH):
        for received, _, (_, cue) in trial.messages(topics.CUE):
            if cue.action == "reach":
                yield received, {"axes": axes_for(cue.line)}

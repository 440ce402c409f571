"""The calibrations of myocontrol: rest and MVC, training on motions, and the armband check."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from arm_support.components.pattern_models import pattern_model
from arm_support.cues import RELAX, Cue
from arm_support.decoding import armband
from arm_support.decoding.examples import REST
from arm_support.decoding.mapping import MappingSettings
from arm_support.decoding.pattern import KIND, PatternModel
from arm_support.errors import ArmSupportError
from arm_support.modes.myo.cursor import MyoContext
from arm_support.modes.myo.direct import DirectSettings
from arm_support.modes.myo.training import COMFORTABLE, TrainingSettings, train
from arm_support.protocols import mvic
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Verdict
from arm_support.signals.emg import EnvelopeSettings, MuscleLevels
from arm_support.storage.labelled import read_labelled
from arm_support.storage.models import write_model
from arm_support.storage.profile import Profile

REPETITION_TIME = 2.0  # s
PAUSE = 2.0
SETTLING = 0.5  # s, until a new decoder has had enough EMG
GOOD_ACCURACY = 0.85  # a class that is recognised less often gives a warning
_WORDS = {
    "flex": "bend the wrist",
    "extend": "stretch the wrist back",
    "open": "open the hand",
    "close": "make a fist",
}
# Neither rest nor a motion, so nothing is learnt from it.
_UNLABELLED_PAUSE = Cue("pause", "Relax")


def measure_levels(context: MyoContext, mode: str) -> tuple[Profile, Verdict]:
    """Measure each channel's rest level and MVC, its largest mean envelope in any motion."""
    context.use_mode(mode or context.mode)
    channels = _usable_channels(context)
    direct = context.config[DirectSettings]
    if is_direct := context.mode == "myo_direct":
        motions = ("flex", "extend", *direct.channels[2:])
    else:
        motions = context.config[MappingSettings].for_pattern()
    rest = mvic.measure_rest(context, channels)
    efforts = []
    for motion in motions:
        context.talk.confirm(
            f"Next: {_words(motion)}, as hard as possible for {mvic.MVIC_TIME:g} s."
        )
        cue = _cue(motion, 1.0)
        efforts.append(mvic.measure_contraction(context, "mvc", cue, mvic.MVIC_TIME, PAUSE))
    ratios = np.array(efforts) / rest
    best = ratios.diagonal() if is_direct else ratios.max(axis=0)
    if len(weak := np.flatnonzero(best < mvic.USABLE_RATIO)) and (is_direct or len(weak) > 1):
        raise ArmSupportError(
            f"{', '.join(channels[each] for each in weak)} did not reach "
            f"{mvic.USABLE_RATIO:g} times the level at rest. Check the electrodes, and which "
            "channels flexor and extensor name."
        )
    doubts = [
        f"{name} is weak: check the electrode and the skin."
        for name, ratio in zip(channels, best, strict=True)
        if ratio < mvic.GOOD_RATIO
    ]
    if is_direct and not direct.myo_switch:
        shares = (ratios - 1) / best
        if (together := max(shares[0, 1], shares[1, 0])) > mvic.GOOD_CROSS_TALK:
            doubts.append(
                f"The antagonist reaches {together:.0%} of its maximum, so moving could switch "
                "the axis. Move the electrodes, or name another muscle in myo_switch."
            )
    levels = {
        name: MuscleLevels(float(low), float(low * ratio))
        for name, low, ratio in zip(channels, rest, best, strict=True)
    }
    profile = context.profile.for_amplifier(context.backend.emg_unit)
    summary = ", ".join(f"{name} {ratio:.0f}" for name, ratio in zip(channels, best, strict=True))
    verdict = Verdict(f"MVC over rest: {summary}.", doubts)
    return replace(profile, muscles={**profile.muscles, **levels}), verdict


def record_motions(
    context: MyoContext, repetitions: int, classifier: str
) -> tuple[Profile, Verdict]:
    motions = context.config[MappingSettings].for_pattern()
    return _train_on_bags(context, [_record(context, motions, repetitions)], classifier)


def retrain(
    context: MyoContext, repetitions: int, motions: Sequence[str]
) -> tuple[Profile, Verdict]:
    """Record more repetitions and retrain the model, adding its old recordings if still valid."""
    model, folder = _model(context), _folder(context)
    history = model.history or {}
    earlier = [folder / str(name) for name in history.get("recordings", ())]
    known = [name for name in model.classes if name != REST]
    for name in set(motions) - set(known):
        raise ArmSupportError(f"The model has no motion '{name}'. Choose from {', '.join(known)}.")
    if not earlier or model.turn != armband.ArmbandRotation() or not all(map(Path.exists, earlier)):
        context.talk.say("The model's recordings are gone or no longer fit; all is recorded anew.")
        earlier, motions, repetitions = [], known, max(repetitions, 2)
    bags = [*earlier, _record(context, motions or known, repetitions)]
    return _train_on_bags(context, bags, "lda" if history.get("classifier") == "lda" else "mlp")


def check_armband(context: MyoContext) -> tuple[Profile, Verdict]:
    model = _model(context)
    context.use_mode("myo_pattern")
    # Levels from another day would make good signals look bad.
    context.backend.use_profile(replace(context.profile, muscles={}))
    channels = _usable_channels(context)
    telling = armband.best_check_motion(model.patterns, model.rest)
    cue = _cue(model.classes[telling], COMFORTABLE)
    seen = mvic.measure_contraction(context, "armband", cue, REPETITION_TIME, PAUSE)
    if len(armband.active(seen[None], model.rest)) == 0:
        raise ArmSupportError("No contraction showed. Check that the electrodes touch the skin.")
    turn, fit, dead = armband.examine(
        seen, model.patterns[telling], model.rest, model.turn, model.ring
    )
    if dead:
        names = ", ".join(channels[each] for each in dead)
        raise ArmSupportError(f"{names} does not answer. Check its contact with the skin.")
    doubts = ["It looks unlike the training; `calibrate retrain` may help."] * (
        fit < armband.GOOD_FIT
    )
    if turn == model.turn:
        return _with_model(context, model), Verdict(f"No turn; the fit is {fit:.2f}.", doubts)
    # The profile's levels are from before the turn. The model has its own, which turn with it.
    others = {name: each for name, each in context.profile.muscles.items() if name not in channels}
    summary = f"The electrodes are {turn.describe(len(channels))}; corrected, the fit is {fit:.2f}."
    return replace(_with_model(context, model.turned(turn)), muscles=others), Verdict(summary)


def _record(context: MyoContext, motions: Sequence[str], repetitions: int) -> Path:
    context.use_mode("myo_pattern")
    _usable_channels(context)  # a bad electrode shows now, and not after a minute of work
    backend, bags = context.backend, _folder(context) / "calibration"
    before = set(bags.glob("motions*"))
    context.talk.confirm(f"Next: {repetitions} rounds of comfortable contractions.")
    backend.cue(_UNLABELLED_PAUSE)
    with recording(backend, "calibration/motions"):
        for number in range(1, repetitions + 1):
            cues = [Cue("relax", "Stay relaxed", repetition=number)]
            cues += [_cue(motion, COMFORTABLE, number) for motion in motions]
            for cue in cues:
                text = f"Round {number} of {repetitions}. Relax; next: {cue.text.lower()}"
                context.talk.say(text)
                backend.cue(replace(_UNLABELLED_PAUSE, text=text))
                hold(backend, PAUSE)
                context.talk.say(cue.text)
                backend.cue(cue)
                hold(backend, mvic.TRANSITION_TIME + REPETITION_TIME)
                mvic.require_usable_emg(backend)
        backend.cue(_UNLABELLED_PAUSE)
        hold(backend, SETTLING)
    backend.cue(RELAX)
    return max(set(bags.glob("motions*")) - before)


def _train_on_bags(
    context: MyoContext, bags: list[Path], classifier: str
) -> tuple[Profile, Verdict]:
    settings = TrainingSettings(
        mvic.TRANSITION_TIME, classifier, channels=_usable_channels(context)
    )
    done = train(read_labelled(bags), settings, context.config[EnvelopeSettings])
    names = [bag.relative_to(_folder(context)).as_posix() for bag in bags]
    model = replace(done.model, history={**(done.model.history or {}), "recordings": names})
    levels = [context.profile.muscles.get(name) for name in model.format.channels]
    if all(levels) and context.profile.emg_unit == model.format.unit:
        model = replace(model, mvc=np.array([each.mvic for each in levels if each]))
    summary, doubts = "Trained; one round gives no accuracy.", list(done.notes)
    if done.held_out:
        context.talk.say(done.held_out.table())
        summary = f"Accuracy on held-out repetitions: {100 * done.held_out.accuracy:.1f} %."
        doubts += [
            f"Only {share:.0%} of {name} is recognised."
            for name, share in done.held_out.recalls.items()
            if share < GOOD_ACCURACY
        ]
    return _with_model(context, model), Verdict(summary, doubts)


def _cue(motion: str, effort: float, repetition: int = 0) -> Cue:
    words = _words(motion)
    return Cue("contract", words[0].upper() + words[1:], motion, repetition, amount=effort)


def _words(motion: str) -> str:
    return _WORDS.get(motion, f"contract: {motion}")


def _usable_channels(context: MyoContext) -> tuple[str, ...]:
    hold(context.backend, SETTLING)
    mvic.require_usable_emg(context.backend)
    return context.backend.channels


def _folder(context: MyoContext) -> Path:
    assert context.folder is not None  # models are trained from the bags in it
    return context.folder.absolute()


def _model(context: MyoContext) -> PatternModel:
    if (model := pattern_model(context.config, context.profile)) is None:
        raise ArmSupportError("There is no model yet. Calibrate `motions`, or give model:=FILE.")
    return model


def _with_model(context: MyoContext, model: PatternModel) -> Profile:
    paths = (_folder(context) / "models" / f"{KIND}_{number}.json" for number in count(1))
    write_model(path := next(each for each in paths if not each.exists()), model.stored())
    return replace(context.profile, models={**context.profile.models, KIND: path})

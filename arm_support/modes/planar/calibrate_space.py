"""The calibrations of `dof:=3`: how high the arm may go, and what it weighs on the way."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings, length
from arm_support.control.weight import (
    SweepMove,
    corners_of,
    fit_weight,
    leg_of,
    plan_sweep,
    swept_region,
)
from arm_support.control.workspace import LINE_MARGIN, Heights
from arm_support.control.wrench import Mounting, SensorSettings
from arm_support.cues import RELAX, Cue
from arm_support.modes.planar.calibrate_range import (
    GOOD_LINE,
    GUIDING_DAMPING,
    HALF_WIDTH,
    LETTING_GO_TIME,
    await_limit,
)
from arm_support.modes.planar.calibrate_stiffness import LEFT_OVER, RELAXED_ACTIVATION
from arm_support.protocols.arm_backend import Observation
from arm_support.protocols.arm_context import HEIGHT_INSET, RELAXING_TIME, ArmContext
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Verdict
from arm_support.safety.limits import LimitSettings
from arm_support.storage.profile import Profile
from arm_support.storage.profile_entries import Lines

UP = np.array([0.0, 0.0, 1.0])
# The extra time that each move takes to start, to brake and to stand, s.
PAUSE = 1.2
GOOD_ERROR = 0.25  # N
# If the force varies by less over the whole tour, the cuff is probably empty, N.
EMPTY_CUFF = 0.3


def calibrate_height(context: ArmContext) -> tuple[Profile, Verdict]:
    """Measure how high the arm may go: the operator lifts it at home and at each line's end.

    The lowest of these limits counts, so the robot never lifts higher than the operator did.
    """
    context.require_space()
    backend, talk, lines = context.backend, context.talk, context.lines
    context.use_mode("fnc", damping=GUIDING_DAMPING, axes="none")
    talk.confirm("The arm must lie in the cuff, just clear of the table. It will go no lower.")
    lowest = backend.observe().height
    lowest = max(lowest, context.config[LimitSettings].table_height or lowest)
    highest, rises = lowest + HALF_WIDTH, []
    places = {"at home": lines.home}
    places |= {
        f"at line {n}": end for n, end in enumerate(_edge_points(lines)[: len(lines.ends)], 1)
    }
    with recording(backend, "calibration/height"):
        context.tare()
        for name, place in places.items():
            backend.use_profile(
                replace(context.profile, heights=Heights(lowest, highest), weight=None)
            )
            low = np.append(place, lowest + HEIGHT_INSET)
            talk.count_down(f"The robot leads the arm to be lifted {name}")
            context.lead(low)
            context.tare()
            backend.enable()
            talk.say("Lift the relaxed arm to its limit, or until it stops, and hold it still")
            backend.cue(Cue("lift", "Relax while your arm is lifted"))
            highest = min(highest, float(await_limit(backend, low, UP)[2]))
            backend.stop()
            backend.cue(RELAX)
            rises.append(highest - lowest)
            talk.count_down("Let go; the robot lowers the arm")
            hold(backend, LETTING_GO_TIME)
            context.lead(low)
        context.lead(np.append(lines.home, lowest + HEIGHT_INSET))
        context.tare()
    rise = highest - lowest
    doubts = [f"Is {100 * rise:.0f} cm really the limit?"] * (
        not GOOD_LINE < rise < HALF_WIDTH - 0.01
    )
    summary = f"The arm may rise by {100 * rise:.1f} cm; at home it rose {100 * rises[0]:.1f} cm."
    profile = context.measured(heights=Heights(lowest, highest), weight=None)
    return profile, Verdict(summary, doubts)


def _edge_points(lines: Lines) -> Array:
    """Return the end of each line and then a point behind home, all within the workspace."""
    spokes = lines.ends - lines.home
    directions = spokes / np.linalg.norm(spokes, axis=1, keepdims=True)
    if length(ahead := directions.mean(axis=0)) > 0.1:
        directions = np.vstack([directions, -ahead / length(ahead)])
    area = lines.workspace()
    return np.array(
        [lines.home + d * (area.reach(lines.home, d) - LINE_MARGIN) for d in directions]
    )


def calibrate_weight(context: ArmContext, seconds: float, speed: float) -> tuple[Profile, Verdict]:
    """Fit a model of the force that the relaxed arm puts on the cuff at each point in space.

    The robot leads it along a tour and the same way back, so friction and sensor drift cancel.
    """
    backend, talk, heights = context.backend, context.talk, context.heights
    region = swept_region(np.vstack([context.lines.home, _edge_points(context.lines)]), heights)
    speed = min(speed, context.config[LimitSettings].max_speed)
    tour = plan_sweep(region, context.home, speed, PAUSE, seconds / 2)
    tour[:, 2] = tour[:, 2].clip(heights.lowest + HEIGHT_INSET, heights.highest - HEIGHT_INSET)
    context.use_mode("fnc")
    context.come_home()
    talk.count_down(f"The robot moves the relaxed arm for up to {seconds:g} s")
    backend.cue(Cue("relax", "Relax while the robot moves your arm"))
    out: list[list[Observation]] = []
    with recording(backend, "calibration/weight"):
        first = backend.observe()
        for here, there in pairwise(tour):
            ends_at = backend.observe().time - first.time + length(there - here) / speed + PAUSE
            if len(out) >= len(corners_of(region)) and ends_at > seconds / 2:
                break  # the robot is slower than was planned
            out.append(context.lead(there, speed))
        talk.say("Halfway; the robot goes back the same way")
        back = [context.lead(point, speed) for point in tour[len(out) - 1 :: -1]][::-1]
        last = hold(backend, RELAXING_TIME)[-1]
    legs = [leg_of(_travel(a), _travel(b)) for a, b in zip(out, back, strict=True)]
    model, errors = fit_weight(region, legs)
    summary = (
        f"{len(legs)} legs in {last.time - first.time:.0f} s. At home the sensor bears "
        f"{_downward_load(context, first):.0f} N, with its own offset. "
        f"Held-out error {model.error:.3f} N RMS and {errors.max():.2f} N at most, "
        f"so {model.band:.2f} N will be ignored."
    )
    doubts = []
    activations = [each.activation for seen in out + back for each in seen if len(each.activation)]
    if activations and np.mean(activations, axis=0).max() > RELAXED_ACTIVATION:
        doubts.append("A muscle was active.")
    if model.error > GOOD_ERROR:
        doubts.append("The model fits badly: he was tense, or the arm touched something.")
    if (left_over := length(last.force_in_space)) > LEFT_OVER:
        doubts.append(f"{left_over:.1f} N is left at home: he is tense, or the sensor drifts.")
    if np.ptp(np.vstack([leg.forces for leg in legs]), axis=0).max() < EMPTY_CUFF:
        doubts.append("The force hardly changed. Is the arm in the cuff?")
    return context.measured(weight=model), Verdict(summary, doubts)


def _travel(seen: Sequence[Observation]) -> SweepMove:
    columns = zip(*((each.time, each.point, each.force_in_space) for each in seen), strict=True)
    return SweepMove(*map(np.array, columns))


def _downward_load(context: ArmContext, seen: Observation) -> float:
    """Return the downward force on the sensor, without the payload and before the tare, N."""
    mounting = Mounting(context.config[SensorSettings])
    rotation = TaskFrame(context.config[TaskSettings]).from_base(seen.endpoint_in_base).rotation
    unloaded = seen.wrench_in_sensor - mounting.payload_in_sensor(rotation)
    return -float(rotation[2] @ (mounting.sensor_to_endpoint @ unloaded)[:3])

"""The line-tracing task (Lobo-Prat et al. 2017)."""

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.cues import RELAX, Cue
from arm_support.protocols.calibration import Progress
from arm_support.protocols.rig import Rig, hold, recording
from arm_support.storage.profile import Lines

# A movement is over at the line's end, or when it has gained so little for so long.
LEAST_GAIN = 0.002  # m
PATIENCE = 3.0  # s
LONGEST_MOVEMENT = 30.0  # s
RETURN_SPEED = 0.1  # m/s
# For the muscles to let go before the robot leads, and the arm to settle after, s.
PAUSE = 0.5


def trace_lines(
    rig: Rig, lines: Lines, mode: str, repetition: int, max_speed: float, say: Progress
) -> None:
    """One repetition in one bag: the participant traces each line, the robot leads back."""
    with recording(rig, f"trials/{mode}_{repetition}"):
        for number, end in enumerate(lines.ends, 1):
            say(f"Tracing line {number} of {len(lines.ends)}, repetition {repetition}")
            hold(rig, PAUSE)
            rig.enable()
            ends = (lines.home[0], lines.home[1]), (end[0], end[1])
            rig.cue(Cue("trace", f"Trace line {number}", "", repetition, number, *ends))
            _await_end(rig, lines.home, end)
            rig.cue(RELAX)
            rig.stop()
            hold(rig, PAUSE)
            rig.move_to(lines.home, min(RETURN_SPEED, max_speed))


def _await_end(rig: Rig, start: Array, end: Array) -> None:
    span = length(end - start)
    began = last_gain = rig.observe().time
    best = 0.0
    while True:
        now, position, *_ = rig.observe()
        progress = float((position - start) @ (end - start)) / span
        if progress > best + LEAST_GAIN:
            best, last_gain = progress, now
        if progress >= span or now - last_gain > PATIENCE:
            return
        if now - began > LONGEST_MOVEMENT:
            return

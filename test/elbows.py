"""The double threshold worked out a second way, and a simulated person ready for it."""

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

from arm_support.analysis.cases import MODES
from arm_support.graphs.arguments import resolve
from arm_support.modes.dts.calibrations import calibrate_loaded, calibrate_unloaded
from arm_support.modes.registry import FAMILIES


def reference_rms(samples, rate):
    highpassed = signal.lfilter(
        *signal.butter(2, 20, "high", fs=rate), samples - samples[0], axis=0
    )
    squares = signal.lfilter(*signal.iirnotch(50, 10, rate), highpassed, axis=0) ** 2
    window = round(0.2 * rate)
    return np.sqrt(signal.lfilter(np.ones(window) / window, 1, squares, axis=0))


def reference_changes(rms, t1, t2):
    """Each sample at which the state changes, and whether it tracks from then on."""
    changes, tracking = [], False
    for index, e in enumerate(rms.tolist()):
        starts, stops = (e > t2, e <= t1) if t1 < t2 else (e < t2, e >= t1)
        if stops if tracking else starts:
            tracking = not tracking
            changes.append((index, tracking))
    return changes


def cuff_at(degrees, heading=0):
    """For a forearm at this elbow angle, which points along x when level and not turned."""
    return Rotation.from_euler("yz", [90 - degrees, heading], degrees=True)


def calibrated_visit(folder=None, **given):
    values = resolve(MODES["dts"], {name: str(value) for name, value in given.items()}).values
    context = FAMILIES["dts"].lockstep_visit(MODES["dts"], values, folder, lambda text: None)
    context.adopt(calibrate_unloaded(context)[0])
    context.adopt(calibrate_loaded(context, 1.0)[0])
    return context

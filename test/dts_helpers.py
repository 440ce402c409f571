"""For the tests of `dts`: an independent computation of it, and a calibrated session."""

from functools import cache

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

from arm_support.modes.dts.calibrations import calibrate_loaded, calibrate_unloaded

from simulated import session_of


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


@cache
def _calibrated_profile():
    context = session_of("dts", seed=4)
    context.adopt(calibrate_unloaded(context)[0])
    return calibrate_loaded(context, 1.0)[0]


def calibrated_session(folder=None, **given):
    """A new session of the same simulated person, who is calibrated only once."""
    context = session_of("dts", folder, seed=4, **given)
    context.adopt(_calibrated_profile())
    return context

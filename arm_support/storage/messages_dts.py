"""The messages of `dts`, for the live graph and lockstep alike."""

from typing import Any

import numpy as np

from arm_support.control.dts.controller import DtsController
from arm_support.storage.messages import Messages


def double_threshold(stamp: int, make: Messages, controller: DtsController) -> Any:
    trackers = controller.trackers
    return make.build(
        "double_threshold",
        stamp,
        modality=controller.settings.modality,
        sample_index=controller.sample_index,
        rms=controller.rms,
        t1=trackers.thresholds.t1,
        t2=trackers.thresholds.t2,
        tracking=trackers.tracking.astype(np.uint8),
        since=trackers.since,
        error=controller.error,
        force=float(controller.force),
        angle=controller.elbow.angle,
    )

"""The stand-in's arm, safety system and program. It knows no socket and no clock."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from arm_support.control.geometry import rotation_from_vector, shortened, vector_from_rotation
from arm_support.devices.ur.state import FREEDRIVE_BUTTON, MODE_RUNNING, Runtime, Safety
from arm_support.errors import ArmSupportError

# A UR5e with its upper arm upright, its forearm level and its flange facing down.
START_JOINTS = (0.0, -math.pi / 2, math.pi / 2, -math.pi / 2, -math.pi / 2, 0.0)
START_POSITION = (-0.4919, -0.1333, 0.4879)
START_ROTATION = (math.pi / math.sqrt(2), math.pi / math.sqrt(2), 0.0)
# When the program ends or pauses, m/s² and rad/s². Assumed, not measured on a robot.
STOP_DECELERATION = 5.0

_COMMAND_REGISTER = "input_int_register_0"
_READY, _DONE = 1, 2


class _Command(IntEnum):
    """The commands of ur_rtde's script that the stand-in acts on."""

    NONE = 0
    SPEED_L = 10
    SPEED_STOP = 15
    SET_WATCHDOG = 35
    GET_TCP_OFFSET = 40
    STOP_SCRIPT = 255


class Controller:
    """The simulated UR controller. A test sets its attributes to act as operator or wearer."""

    def __init__(self, version: str) -> None:
        match = re.fullmatch(r"([35])\.(\d{1,3})", version)
        if not match:
            raise ArmSupportError(
                f"There is no UR version '{version}'. Give one like 3.15 (CB3) or 5.11 (e-Series)."
            )
        self.version = (int(match[1]), int(match[2]))
        self.drift: Sequence[float] = (0.0,) * 6  # added to every commanded twist
        self.wrench: Sequence[float] = (0.0,) * 6  # on the flange, about it, in base axes
        self.tcp_offset: Sequence[float] = (0.0,) * 6
        self.remote = True
        self.freedrive = False
        self.mode = MODE_RUNNING
        self.position = np.array(START_POSITION)
        self.rotation = rotation_from_vector(np.array(START_ROTATION))
        self.twist = np.zeros(6)
        self.safety = Safety.NORMAL
        self.runtime = Runtime.STOPPED
        self.watchdog = math.inf  # s
        self.watchdog_trips = 0
        self._time = 0.0
        self._registers: dict[str, Any] = defaultdict(int)
        self._scripted = False  # the program is ur_rtde's
        self._fed = False  # the command register has been written in this cycle
        self._unfed = 0.0  # s of play since it last was
        self._target: list[float] | None = None
        self._acceleration = 0.0

    def play(self, scripted: bool) -> None:
        """Replace the running program by ur_rtde's script if `scripted`, else by the pendant's."""
        self.stop()
        if self.safety == Safety.NORMAL and self.mode == MODE_RUNNING:
            self.runtime, self._scripted = Runtime.PLAYING, scripted
            self._registers["output_int_register_0"] = _READY

    def stop(self) -> None:
        self.runtime, self._scripted = Runtime.STOPPED, False
        self._target, self.watchdog = None, math.inf

    def set_safety(self, bits: int) -> None:
        """Set the safety mode. A stop pauses the program; only a safeguard's reset resumes it."""
        before, self.safety = self.safety, Safety(bits)
        if self.safety != Safety.NORMAL and self.runtime == Runtime.PLAYING:
            self.runtime = Runtime.PAUSED
        elif self.safety == Safety.NORMAL and before & Safety.SAFEGUARD:
            self.runtime = Runtime.PLAYING if self.runtime == Runtime.PAUSED else self.runtime

    def write(self, inputs: dict[str, Any]) -> None:
        self._registers |= inputs
        self._fed |= _COMMAND_REGISTER in inputs

    def step(self, dt: float) -> None:
        """Move for `dt`, then look at the registers once, as the script does in each cycle."""
        self._time += dt
        self._move(dt)
        if self._scripted and self.runtime == Runtime.PLAYING:
            self._execute(self._registers[_COMMAND_REGISTER])
            self._unfed = 0.0 if self._fed else self._unfed + dt
            if self._unfed > self.watchdog:
                self.watchdog_trips += 1
                self.stop()
        self._fed = False

    def outputs(self) -> dict[str, Any]:
        playing = self.runtime == Runtime.PLAYING
        return self._registers | {
            "timestamp": self._time,
            "actual_TCP_pose": [*self.position, *vector_from_rotation(self.rotation)],
            "actual_TCP_speed": self.twist,
            "actual_TCP_force": self.wrench,
            "actual_q": START_JOINTS,
            "robot_mode": self.mode,
            "runtime_state": self.runtime,
            "robot_status_bits": 1 | playing << 1 | self.freedrive * FREEDRIVE_BUTTON,
            "safety_status_bits": self.safety,
        }

    def _move(self, dt: float) -> None:
        target, acceleration = np.zeros(6), STOP_DECELERATION
        if self._target and self.runtime == Runtime.PLAYING:
            target, acceleration = np.add(self._target, self.drift), self._acceleration
        if not (target.any() or self.twist.any()):
            return
        before, change = self.twist, (target - self.twist).reshape(2, 3)
        left = [each - shortened(each, acceleration * dt) for each in change]
        self.twist = target - np.concatenate(left)
        travel = (before + self.twist) * dt / 2
        self.position = self.position + travel[:3]
        self.rotation = rotation_from_vector(travel[3:]) @ self.rotation

    def _execute(self, command: int) -> None:
        values = [self._registers[f"input_double_register_{i}"] for i in range(7)]
        if command == _Command.SPEED_L:
            self._target, self._acceleration = values[:6], values[6]
        elif command == _Command.SPEED_STOP:
            self._target, self._acceleration = [0.0] * 6, values[0]
            if self.twist.any():
                return
        elif command == _Command.SET_WATCHDOG and values[0] > 0:
            self.watchdog = 1 / values[0]
        elif command == _Command.GET_TCP_OFFSET:
            for i, value in enumerate(self.tcp_offset):
                self._registers[f"output_double_register_{i}"] = value
        elif command == _Command.STOP_SCRIPT:
            self.stop()
        ready = command in (_Command.NONE, _Command.SPEED_L)
        self._registers["output_int_register_0"] = _READY if ready else _DONE

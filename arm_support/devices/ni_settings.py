"""Which inputs of an NI device carry the gauges and the muscles, and which share a task."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from arm_support.devices.amplifier import assignments
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter

GAUGE_RANGE = 10.0  # V, which holds the output of every ATI amplifier
# The share of a range from which a signal counts as clipped: a converter may stop just short.
RAIL = 0.995

_WIRINGS = ("diff", "rse", "nrse", "pseudo_diff")
_CHANNELS = re.compile(r"/?([\w-]+)/ai(\d{1,3})(?::(?:ai)?(\d{1,3}))?", re.IGNORECASE)


@dataclass(frozen=True)
class NiSettings(Settings):
    """NI-DAQmx."""

    nidaq_rate_hz: float = parameter(2000.0, "Sampling rate of each input", "Hz", 500, 20000)
    nidaq_gauges: tuple[str, ...] = parameter(
        (), "The inputs of gauges 0 to 5, in that order, as Dev1/ai0:5 or one by one"
    )
    nidaq_gauge_wiring: str = parameter(
        "diff", "Terminal configuration of the gauges", choices=_WIRINGS
    )
    nidaq_muscles: tuple[str, ...] = parameter((), "Each muscle's input, as biceps=Dev1/ai16")
    nidaq_emg_wiring: str = parameter("diff", "Terminal configuration of the EMG", choices=_WIRINGS)
    nidaq_emg_gain: float = parameter(
        0.0, "The EMG amplifier's gain, which `emg:=nidaq` needs", "V/V", 0, 1e6
    )
    nidaq_emg_range: float = parameter(
        5.0, "Where the EMG amplifier's output or the input clips, if sooner", "V", 0.1, 10
    )


@dataclass(frozen=True)
class Inputs:
    """The channels of one source."""

    device: str
    channels: tuple[str, ...]
    wiring: str
    range_volts: float


@dataclass(frozen=True)
class TaskPlan:
    sources: tuple[Inputs, ...]
    rate_hz: float

    @property
    def channels(self) -> list[str]:
        return [channel for inputs in self.sources for channel in inputs.channels]


def plan_task(kind: str, values: Mapping[str, Any]) -> tuple[TaskPlan, Inputs]:
    """Plan the task on the device of `kind`, "ft" or "emg", and that source's part of it.

    A device runs one task at a time, so both of its sources arrive at the same plan.
    """
    settings = NiSettings.pick(values)
    used = {
        each: inputs_of(settings)
        for each, inputs_of in (("ft", _gauges), ("emg", _muscles))
        if each == kind or values.get(each) == "nidaq"
    }
    own = used[kind]
    sources = tuple(each for each in used.values() if each.device.lower() == own.device.lower())
    plan = TaskPlan(sources, settings.nidaq_rate_hz)
    names = [channel.lower() for channel in plan.channels]
    for channel in plan.channels:
        if names.count(channel.lower()) > 1:
            raise ArmSupportError(
                f"{channel} is named twice in nidaq_gauges and nidaq_muscles. "
                "Give each gauge and muscle its own input."
            )
    return plan, own


def _gauges(settings: NiSettings) -> Inputs:
    channels = [each for entry in settings.nidaq_gauges for each in _expand("nidaq_gauges", entry)]
    if len(channels) != 6:
        raise ArmSupportError(
            f"ft:=nidaq needs the inputs of six gauges and has {len(channels)}. "
            "Name them, as in nidaq_gauges:=Dev1/ai0:5."
        )
    return _inputs("nidaq_gauges", channels, settings.nidaq_gauge_wiring, GAUGE_RANGE)


def _muscles(settings: NiSettings) -> Inputs:
    entries = settings.nidaq_muscles
    sources = assignments("nidaq_muscles", entries) if all("=" in e for e in entries) else {}
    channels = [each for source in sources.values() for each in _expand("nidaq_muscles", source)]
    if not channels or len(channels) != len(sources):
        raise ArmSupportError(
            "emg:=nidaq needs one input for each muscle. "
            "Name them, as in nidaq_muscles:=biceps=Dev1/ai16,triceps=Dev1/ai17."
        )
    return _inputs("nidaq_muscles", channels, settings.nidaq_emg_wiring, settings.nidaq_emg_range)


def _expand(name: str, entry: str) -> list[str]:
    if not (match := _CHANNELS.fullmatch(entry.strip())):
        raise ArmSupportError(f"'{name}' cannot hold '{entry}'. Name analog inputs, as Dev1/ai0.")
    first, last = int(match[2]), int(match[3] or match[2])
    step = 1 if first <= last else -1
    return [f"{match[1]}/ai{number}" for number in range(first, last + step, step)]


def _inputs(name: str, channels: Sequence[str], wiring: str, range_volts: float) -> Inputs:
    devices = [channel.partition("/")[0] for channel in channels]
    if len({device.lower() for device in devices}) > 1:
        raise ArmSupportError(f"'{name}' spans several devices. Wire these inputs to one.")
    return Inputs(devices[0], tuple(channels), wiring, range_volts)

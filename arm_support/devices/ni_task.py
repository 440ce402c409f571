"""One running NI-DAQmx task for each device, from which each source taps its own channels."""

import queue
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.devices.amplifier import READ_WAIT
from arm_support.devices.interfaces import DeviceError, vendor_library
from arm_support.devices.ni_settings import TaskPlan, plan_task
from arm_support.problems import Cause

REQUIREMENT = "nidaqmx==1.7.0"
BLOCK = 0.004  # s
TIMEOUT = 0.5  # s; the supervisor stops the arm sooner, this renews the task
BUFFER = 2.0  # s, in NI's driver and again for each source

_OVERRUN = "was not read in time and lost samples. Close other programs or lower nidaq_rate_hz."
_KNOWN_ERRORS = {
    -200279: (_OVERRUN, Cause.INPUT_SLOW),
    -200361: (_OVERRUN, Cause.INPUT_SLOW),
    -200284: ("gives no samples. Check its cable and power.", Cause.INPUT_SILENT),
    -50103: ("is reserved by another program. Close that program.", Cause.DEVICE_ERROR),
}


class Tap:
    """One source's channels, in volts. Closing it leaves the other source's stream unbroken."""

    def __init__(self, kind: str, values: Mapping[str, Any]) -> None:
        self._plan, self.inputs = plan_task(kind, values)
        first = self._plan.channels.index(self.inputs.channels[0])
        self._columns = slice(first, first + len(self.inputs.channels))
        self._task: _SharedTask | None = None

    def open(self) -> float:
        """Start or join the device's task. Return the rate in Hz, as its clock rounds it."""
        self.close()
        with _lock:
            task = _tasks.get(self._plan)
            if task and task.failure:
                task.stop()  # frees the device, though the other source may not have let go yet
            if not task or task.failure:
                task = _tasks[self._plan] = _SharedTask(self._plan)
            task.inboxes[self] = None
            self._task = task
        return task.rate_hz

    def start(self) -> None:
        assert self._task
        self._inbox = self._task.inboxes[self] = _Inbox()

    def read(self) -> Array:
        assert self._task
        blocks = self._inbox.take()
        if self._task.failure:
            raise DeviceError(self._task.failure.problem.detail, self._task.failure.problem.cause)
        if self._inbox.overflowed:
            raise DeviceError(f"{self.inputs.device} {_OVERRUN}", Cause.INPUT_SLOW)
        if not blocks:
            return np.empty((0, len(self.inputs.channels)))
        volts = np.concatenate(blocks)[:, self._columns]
        if not np.isfinite(volts).all():
            detail = f"{self.inputs.device} gives NaN or infinity. Run its self-test."
            raise DeviceError(detail, Cause.INPUT_INVALID)
        return volts

    def close(self) -> None:
        with _lock:
            task, self._task = self._task, None
            if task:
                del task.inboxes[self]
                if not task.inboxes:
                    task.stop()
                    if _tasks.get(self._plan) is task:
                        del _tasks[self._plan]


class _Inbox:
    """Blocks on their way from the task's thread to one source."""

    def __init__(self) -> None:
        self.overflowed = False
        self._blocks: queue.Queue[Array] = queue.Queue(round(BUFFER / BLOCK))
        self._begun = False

    def put(self, block: Array) -> None:
        # The first block holds whatever was sampled before the source started.
        if self._begun:
            try:
                self._blocks.put_nowait(block)
            except queue.Full:
                self.overflowed = True
        self._begun = True

    def take(self) -> list[Array]:
        try:
            first = self._blocks.get(timeout=READ_WAIT)
        except queue.Empty:
            return []
        return [first, *(self._blocks.get_nowait() for _ in range(self._blocks.qsize()))]


class _SharedTask:
    """Acquires in a thread of its own, so that neither source waits for the other."""

    def __init__(self, plan: TaskPlan) -> None:
        self.inboxes: dict[Tap, _Inbox | None] = {}  # None until a source starts
        self.failure: DeviceError | None = None
        self._plan = plan
        self._ni = vendor_library("nidaqmx", REQUIREMENT)
        self._task: Any = None
        try:
            self._task = self._ni.Task()
            self._begin()
        except Exception as error:
            self._release()
            raise self._explain(error) from None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._acquire, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(2 * TIMEOUT)

    def _begin(self) -> None:
        constants = self._ni.constants
        for inputs in self._plan.sources:
            for channel in inputs.channels:
                self._task.ai_channels.add_ai_voltage_chan(
                    channel,
                    terminal_config=constants.TerminalConfiguration[inputs.wiring.upper()],
                    min_val=-inputs.range_volts,
                    max_val=inputs.range_volts,
                )
        self._task.timing.cfg_samp_clk_timing(
            self._plan.rate_hz,
            sample_mode=constants.AcquisitionType.CONTINUOUS,
            samps_per_chan=round(BUFFER * self._plan.rate_hz),
        )
        self.rate_hz: float = self._task.timing.samp_clk_rate
        readers = vendor_library("nidaqmx.stream_readers", REQUIREMENT)
        self._reader = readers.AnalogMultiChannelReader(self._task.in_stream)
        self._task.start()

    def _acquire(self) -> None:
        channels, fewest = len(self._plan.channels), max(round(BLOCK * self.rate_hz), 1)
        try:
            while not self._stopping.is_set():
                # Listed before the read, so an inbox's first block empties NI's buffer.
                inboxes = list(self.inboxes.values())
                count = max(self._task.in_stream.avail_samp_per_chan, fewest)
                block = np.empty((channels, count))
                if self._reader.read_many_sample(block, count, TIMEOUT) != count:
                    raise self._ni.DaqError("", -200284)  # as good as a timeout
                for inbox in filter(None, inboxes):
                    inbox.put(block.T)
        except Exception as error:  # whatever ends this thread must reach the sources
            self.failure = self._explain(error)
        self._release()

    def _release(self) -> None:
        if self._task is not None:
            with suppress(self._ni.errors.Error):  # as from a device that was unplugged
                self._task.close()

    def _explain(self, error: Exception) -> DeviceError:
        errors, device = self._ni.errors, self._plan.sources[0].device
        if isinstance(error, errors.DaqNotFoundError | errors.DaqNotSupportedError):
            return DeviceError(
                "NI's driver, NI-DAQmx, is not installed; pip does not bring it. "
                "Install it from ni.com, on Linux or Windows."
            )
        code = getattr(error, "error_code", 0)
        if code in _KNOWN_ERRORS:
            detail, cause = _KNOWN_ERRORS[code]
            return DeviceError(f"{device} {detail}", cause)
        return DeviceError(
            f"{device} failed ({' '.join(str(error).split()) or repr(error)}). Check its cable, "
            "and that it has the name, inputs, wiring, range and rate in the nidaq_ parameters."
        )


_lock = threading.Lock()
_tasks: dict[TaskPlan, _SharedTask] = {}

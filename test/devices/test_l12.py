import os
import time
from contextlib import closing

import numpy as np
import pytest

from arm_support.config import Config
from arm_support.devices import l12
from arm_support.devices.interfaces import DeviceError
from arm_support.devices.l12 import L12
from arm_support.errors import ArmSupportError
from arm_support.modes.hand.guard import FingerGuard
from arm_support.problems import Cause

from helpers import wait_for
from stand_ins.firmata import Arduino

firmata = pytest.importorskip("pyfirmata2.pyfirmata2")
START = [3.0, 6.0, 7.5, 9.0]  # mm


@pytest.fixture(autouse=True)
def no_wait_for_the_boot(monkeypatch):
    monkeypatch.setattr(firmata, "BOARD_SETUP_WAIT_TIME", 0)


@pytest.fixture
def arduino():
    with closing(Arduino(START)) as board:
        yield board


@pytest.fixture
def driver(arduino):
    with closing(L12({"l12_port": arduino.port})) as device:
        device.open()
        yield device


def drive(driver, goal, until, **limits):
    """As the bridge does, with timeouts that outlast a stall of this machine."""
    patient = Config({"stall_time": 1, "input_timeout": 0.9, "command_timeout": 1})
    guard = FingerGuard(patient.replace(**limits))
    guard.on_reading(time.monotonic(), wait_for(driver.read).strokes)
    guard.set_enabled(time.monotonic(), True)

    def cycle():
        reading, now = driver.read(), time.monotonic()
        if reading:
            guard.on_reading(now, reading.strokes)
        guard.on_command(now, np.full(4, goal))
        driver.command(guard.step(now))
        return guard.problems() or until()

    return wait_for(cycle)


def test_opening_measures_and_moves_nothing(arduino, driver):
    assert 1000 * wait_for(driver.read).strokes == pytest.approx(START, abs=0.03)
    assert not arduino.attached and not any(arduino.pulses)


def test_it_starts_from_the_measured_position_and_keeps_to_the_limits(arduino, driver):
    def arrived():
        return arduino.extensions == pytest.approx([6, 9, 9, 12], abs=0.01)

    assert drive(driver, 0.015, arrived, stroke_max=[0.006, 0.009, 0.009, 0.012]) is True
    assert [each[0] for each in arduino.pulses] == pytest.approx([1100, 1200, 1250, 1300], abs=1)
    assert [max(each) for each in arduino.pulses] == [1200, 1300, 1300, 1400]
    assert all(each == sorted(each) for each in arduino.pulses)
    driver.close()
    assert len(arduino.attached) == 4


def test_an_actuator_may_close_its_finger_by_retracting(arduino):
    values = {"l12_closes_by": "retracting", "l12_open_extension": [0.018] * 4}
    with closing(L12({"l12_port": arduino.port, **values})) as driver:
        driver.open()
        assert 1000 * wait_for(driver.read).strokes == pytest.approx([15, 12, 10.5, 9], abs=0.03)
        driver.command(np.full(4, 0.012))
        wait_for(lambda: arduino.pulses == [[1200]] * 4)


def test_a_stall_stops_it(arduino, driver):
    arduino.obstacles[0] = 3.9
    (problem,) = drive(driver, 0.015, lambda: False)
    assert problem.cause is Cause.NOT_FOLLOWING and "index" in problem.detail
    wait_for(lambda: abs(arduino.pulses[0][-1] - 1130) <= 1)


def test_the_silence_of_one_feedback_stops_it(arduino, driver):
    (problem,) = drive(driver, 0.015, lambda: arduino.muted.add(2))
    assert problem.cause is Cause.INPUT_SILENT


def test_feedback_beyond_the_travel_is_refused(arduino, driver):
    arduino.counts[1] = 1023
    (problem,) = wait_for(lambda: not driver.read() and driver.problems())
    assert problem.cause is Cause.INPUT_INVALID and "middle" in problem.detail


def test_a_spike_or_a_broken_message_is_ridden_out(arduino, driver):
    arduino.send([0xE0, 0x7F, 0x07, 0x13, 0xF0, 0x71, 0x41, 0x00, 0xF7])
    for _ in range(5):
        assert 1000 * wait_for(driver.read).strokes == pytest.approx(START, abs=0.03)
    assert driver.problems() == []


def test_a_pulled_cable_is_a_problem_and_no_exception(arduino, driver):
    arduino.close()
    (problem,) = wait_for(lambda: not driver.read() and driver.problems())
    driver.command(np.zeros(4))
    assert problem.cause is Cause.DEVICE_ERROR and "is lost" in problem.detail


def test_a_hold_up_of_this_process_during_a_write_is_no_lost_link(driver, monkeypatch):
    write = os.write
    monkeypatch.setattr(os, "write", lambda *what: time.sleep(0.03) or write(*what))
    driver.command(np.array(START) / 1000)
    assert driver.problems() == []


def test_a_port_without_firmata_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(l12, "FIRST_FEEDBACK", 0.1)
    with closing(Arduino(answers=False)) as mute, pytest.raises(DeviceError, match="Upload"):
        L12({"l12_port": mute.port}).open()
    with pytest.raises(DeviceError, match="Check l12_port"):
        L12({"l12_port": str(tmp_path / "absent")}).open()


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"l12_port": " "}, "l12_port:=PORT"),
        ({"l12_servo_pins": "2,3,3,6"}, "twice"),
        ({"l12_closes_by": "retracting"}, "leaves the actuators' travel"),
    ],
)
def test_settings_that_cannot_work_are_refused(values, words):
    with pytest.raises(ArmSupportError, match=words):
        L12({"l12_port": "unused", **values})

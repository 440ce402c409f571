import numpy as np
import pytest

from arm_support.devices import myo
from arm_support.devices.interfaces import DeviceError
from arm_support.errors import ArmSupportError
from arm_support.problems import Cause

from helpers import wait_for
from stand_ins.myo import Dongle

pytest.importorskip("pyomyo")

# Every byte value, also those that begin a packet; the first column counts the rows.
SAMPLES = np.random.default_rng(0).integers(-128, 128, (256, 8))
SAMPLES[:, 0] = np.arange(-128, 128)


@pytest.fixture
def rig():
    with Dongle(SAMPLES) as dongle:
        device = myo.Myo({"myo_port": dongle.port})
        device.open()
        device.start()
        yield dongle, device
        device.close()


def collect(device, count):
    blocks = []
    wait_for(lambda: blocks.append(device.read()) or sum(map(len, blocks)) >= count)
    return np.concatenate(blocks)


def failure(device):
    with pytest.raises(DeviceError) as caught:
        collect(device, 10**6)
    return caught.value.problem


def test_every_sample_arrives_in_order_and_nothing_is_printed(capsys, rig):
    dongle, device = rig
    rows = collect(device, 100)
    first = int(rows[0, 0]) + 128
    assert (rows == SAMPLES.take(range(first, first + len(rows)), axis=0, mode="wrap")).all()
    assert device.format.channels == tuple(f"ch{n}" for n in range(1, 9))
    assert (device.format.rate_hz, device.format.unit) == (200, "counts")
    assert dongle.kept_awake and capsys.readouterr().out == ""


def test_start_drops_what_came_before_without_losing_its_place(rig):
    dongle, device = rig
    dongle.paused = True
    wait_for(lambda: not len(device.read()))
    dongle.burst(40)
    device.start()
    expected = SAMPLES[dongle.sent % 256]
    dongle.paused = False
    assert (collect(device, 2)[0] == expected).all()


def test_nothing_streams_between_open_and_start(rig):
    dongle, device = rig
    device.open()
    assert dongle.connected and not dongle.emg_mode


def test_closing_lets_the_armband_sleep_and_it_can_be_opened_again(rig):
    dongle, device = rig
    device.close()
    wait_for(lambda: not (dongle.connected or dongle.kept_awake or dongle.emg_mode))
    device.open()
    device.start()
    assert len(collect(device, 10)) >= 10


def test_a_lost_armband_is_named(rig):
    rig[0].lose_armband()
    assert "lost its connection" in failure(rig[1]).detail


def test_an_unplugged_dongle_is_named(rig):
    rig[0].unplug()
    assert "plugged in" in failure(rig[1]).detail


def test_silence_ends_the_link(rig, monkeypatch):
    monkeypatch.setattr(myo, "LONGEST_SILENCE", 0.2)
    rig[0].paused = True
    assert failure(rig[1]).cause is Cause.INPUT_SILENT


def test_a_short_packet_is_invalid(rig):
    rig[0].notify(0x2B, b"short")
    assert failure(rig[1]).cause is Cause.INPUT_INVALID


def test_an_old_backlog_is_not_passed_on(rig):
    dongle, device = rig
    dongle.paused = True
    dongle.burst(150)
    wait_for(lambda: device._serial._port.in_waiting > myo.LARGEST_BACKLOG + 500)
    assert failure(device).cause is Cause.INPUT_SLOW


def test_a_second_program_cannot_take_the_dongle(rig):
    dongle, device = rig
    with pytest.raises(DeviceError, match="no other program"):
        myo.Myo({"myo_port": dongle.port}).open()
    assert dongle.connected and len(collect(device, 10))


@pytest.mark.parametrize(
    ("dongle", "values", "words"),
    [
        ({"answers": False}, {}, "No Myo dongle answers"),
        ({"armband": False}, {}, "No Myo armband answers"),
        ({}, {"myo_address": "00:11:22:33:44:55"}, "No Myo armband answers"),
    ],
)
def test_connecting_gives_up_and_says_why(dongle, values, words, monkeypatch):
    monkeypatch.setattr(myo, "CONNECT_WAIT", 0.7)
    with Dongle(SAMPLES, **dongle) as served, pytest.raises(DeviceError, match=words):
        myo.Myo({"myo_port": served.port, **values}).open()


def test_old_firmware_is_refused():
    with Dongle(SAMPLES, firmware=(0, 8, 0, 0)) as dongle:
        device = myo.Myo({"myo_port": dongle.port})
        with pytest.raises(DeviceError, match="firmware"):
            device.open()


def test_an_armband_is_found_by_its_address_and_its_pods_can_be_named():
    values = {"myo_address": "c2:52:F5:37:29:5D", "myo_channels": "a,b,c,d,e,f,g,h"}
    with Dongle(SAMPLES) as dongle:
        device = myo.Myo({"myo_port": dongle.port, **values})
        device.open()
        assert dongle.connected and device.format.channels == tuple("abcdefgh")
        device.close()


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, "myo_port"),
        ({"myo_port": "x", "myo_address": "nearby"}, "myo_address"),
        ({"myo_port": "x", "myo_channels": "a,b"}, "myo_channels"),
    ],
)
def test_bad_settings_are_refused_by_name(values, words):
    with pytest.raises(ArmSupportError, match=words):
        myo.Myo(values)


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(DeviceError, match="nowhere"):
        myo.Myo({"myo_port": str(tmp_path / "nowhere")}).open()

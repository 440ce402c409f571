import numpy as np
import pytest

from arm_support.devices.replay import Replay
from arm_support.errors import ArmSupportError
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.recordings import read_recording

GOOD = {"emg": np.ones((9, 2)), "channels": ["a", "b"], "fs": 1000, "units": "V"}


@pytest.mark.parametrize(("unit", "volts"), [("mV", 1e-3), ("µV", 1e-6), ("uv", 1e-6)])
def test_voltages_come_back_in_volts(tmp_path, unit, volts):
    np.savez(tmp_path / "r.npz", **GOOD | {"units": unit})
    form, samples = read_recording(tmp_path / "r.npz")
    assert form.unit == "V" and samples == pytest.approx(volts)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"emg": np.ones((3, 9))}, "samples x channels"),
        ({"fs": 0}, "rate of 0"),
        ({"fs": None}, "recording_rate"),
        ({"channels": np.array([{}, {}])}, "Python objects"),
    ],
)
def test_a_wrong_layout_is_named(tmp_path, change, message):
    np.savez(tmp_path / "r.npz", **{k: v for k, v in (GOOD | change).items() if v is not None})
    with pytest.raises(ArmSupportError, match=message):
        read_recording(tmp_path / "r.npz")


def test_the_users_rate_does_not_overrule_the_files(tmp_path):
    np.savez(tmp_path / "r.npz", **GOOD)
    with pytest.raises(ArmSupportError, match="its own rate, 1000 Hz"):
        read_recording(tmp_path / "r.npz", ReadingSettings(recording_rate=2000))


@pytest.mark.parametrize(
    ("name", "channels"),
    [
        ("delsys_emgworks.csv", ("Mini sensor 10: EMG 10", "Mini sensor 11: EMG 11")),
        ("trigno_discover_layout.csv", ("biceps", "triceps")),
        ("opensignals_emg.txt", ("CH1", "CH2")),
    ],
)
def test_the_emg_is_picked_from_among_other_sensors(data, name, channels):
    assert read_recording(data / "formats" / name).format.channels == channels


@pytest.fixture
def two_rates(tmp_path):
    slow = [f"{i * 2},3.5,4.5" for i in range(20)] + [",,"] * 20
    rows = [f"{i},1.5,{slow[i]}" for i in range(40)]
    (tmp_path / "r.csv").write_text("\n".join(["t,EMG (V),t,Biceps (V),triceps (V)", *rows]))
    return tmp_path / "r.csv"


def test_the_needed_channels_choose_the_rate(two_rates):
    options = ReadingSettings(recording_time_unit="ms")
    assert read_recording(two_rates, options).format.channels == ("EMG",)
    form, samples = read_recording(two_rates, options, ["biceps"])
    assert (form.channels, form.rate_hz, samples.shape) == (("Biceps", "triceps"), 500, (20, 2))
    with pytest.raises(ArmSupportError, match="one unit and rate"):
        read_recording(two_rates, options, ["biceps", "emg"])
    with pytest.raises(ArmSupportError, match="'deltoid' and has: EMG, Biceps, triceps"):
        read_recording(two_rates, options, ["deltoid"])


def test_a_replay_takes_the_options_and_plays_the_muscles(two_rates):
    replay = Replay({"recording": str(two_rates), "recording_time_unit": "ms"})
    replay.open()
    replay.start()
    assert replay.format.rate_hz == 500 and replay.read().tolist() == [[3.5, 4.5]] * 4


def test_channels_are_cut_to_one_length_with_a_warning(tmp_path, caplog):
    (tmp_path / "r.csv").write_text("t,a,b\n0,1,2\n0.01,1,2\n0.02,1,\n")
    assert read_recording(tmp_path / "r.csv").samples.shape == (2, 2)
    assert "left out" in caplog.text

import numpy as np
import pytest

from arm_support.errors import ArmSupportError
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
        ({"emg": np.ones((2, 9))}, "samples x channels"),
        ({"fs": 0}, "rate of 0"),
        ({"fs": None}, "lacks fs"),
        ({"channels": np.array([{}, {}])}, "no readable"),  # would need pickle
    ],
)
def test_a_wrong_layout_is_named(tmp_path, change, message):
    np.savez(tmp_path / "r.npz", **{k: v for k, v in (GOOD | change).items() if v is not None})
    with pytest.raises(ArmSupportError, match=message):
        read_recording(tmp_path / "r.npz")

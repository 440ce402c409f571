import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arm_support.errors import ArmSupportError
from arm_support.signals.emg import EnvelopeSettings
from arm_support.signals.envelope import Envelope, estimate_levels

TIME = np.arange(4000)[:, None] / 1000


@given(st.lists(st.integers(0, 600), max_size=40), st.sampled_from([200, 1000, 1925.926]))
def test_the_cutting_into_blocks_does_not_show(cuts, rate):
    samples = np.random.default_rng(0).normal(500, 30, (600, 3))
    whole = Envelope(EnvelopeSettings(), rate).process(samples)
    stream = Envelope(EnvelopeSettings(), rate)
    pieces = [stream.process(block) for block in np.split(samples, sorted(cuts))]
    np.testing.assert_allclose(np.vstack(pieces), whole, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("mains", [50, 60])
def test_a_tone_keeps_its_rectified_mean_under_offset_and_hum(mains):
    samples = np.sin(2 * np.pi * 137 * TIME) + 2048 + 5 * np.sin(2 * np.pi * mains * TIME)
    envelope = Envelope(EnvelopeSettings(mains_hz=mains), 1000).process(samples)
    assert envelope[2000:] == pytest.approx(2 / np.pi, rel=0.01)


def test_an_offset_makes_no_transient():
    assert abs(Envelope(EnvelopeSettings(), 1000).process(np.full((500, 1), 2048.0))).max() < 1e-6


@pytest.mark.parametrize("frequency", [3, 9])
def test_modulation_passes_as_through_a_second_order_butterworth(frequency):
    samples = (1 + 0.5 * np.sin(2 * np.pi * frequency * TIME)) * np.sin(2 * np.pi * 237 * TIME)
    envelope = Envelope(EnvelopeSettings(), 1000).process(samples)[2000:]
    gain = envelope.std() * np.sqrt(2) / (0.5 * envelope.mean())
    assert gain == pytest.approx(1 / np.sqrt(1 + (frequency / 3) ** 4), rel=0.02)


def test_too_slow_or_too_short_is_refused():
    with pytest.raises(ArmSupportError, match="30 Hz"):
        Envelope(EnvelopeSettings(), 30)
    with pytest.raises(ArmSupportError, match="too short"):
        estimate_levels(np.ones((100, 1)), 1000, EnvelopeSettings())

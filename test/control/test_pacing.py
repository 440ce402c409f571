import pytest

from arm_support.control.pacing import Pacer


@pytest.mark.parametrize("rate", [125, 200, 500, 1000])
def test_samples_alone_give_125_commands_a_second(rate):
    pacer, by_sample, by_timer = Pacer(), 0, 0
    for tick in range(1, 10001):
        now = tick / 1000
        by_sample += tick % (1000 // rate) == 0 and pacer.on_sample(now, now)
        by_timer += tick % 4 == 0 and now > 0.1 and pacer.on_timer(now)
    assert by_sample == pytest.approx(1250, abs=2) and by_timer == 0


def test_without_samples_the_timer_keeps_the_rate():
    pacer = Pacer()
    assert sum(pacer.on_timer(tick * 0.00401) for tick in range(2494)) == pytest.approx(1250, abs=2)

"""Sources, and the joining of several topics."""

import math

import numpy as np
import pytest

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.merging import Merger
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.sources import Wiring

NAN = math.nan


def test_a_mean_a_field_and_a_velocity_of_its_own():
    wiring = Wiring(["ground", "pitch"], ["left+right", "/imu/tilt.data.0"], ["", "/gyro.y"])
    assert wiring.fields == {"": ["left", "right"], "/imu/tilt": ["data.0"], "/gyro": ["y"]}
    sample = wiring.joints_from(Sample(0, 0, [1, 3, 5, 7], [2, 4, NAN, NAN], [NAN] * 4))
    assert (sample.positions, sample.velocities) == ([2, 5], [3, 7])


@pytest.mark.parametrize(
    ("sources", "cause"),
    [(["a"], "one for each of a, b"), (["a", "/topic"], "/topic.field"), (["a", "a"], "twice")],
)
def test_sources_that_make_no_sense_are_refused(sources, cause):
    with pytest.raises(InputError, match=cause):
        Wiring(["a", "b"], sources)


@pytest.mark.parametrize("slow_clock", [None, 1e9, 5.0])
def test_topics_at_different_rates_and_on_different_clocks_give_one_moment(slow_clock):
    """Both read the same angle, which wraps. Only a stamped message may come late."""
    rng, merger, events = np.random.default_rng(0), Merger([[360.0], [360.0]]), []
    for topic, (interval, clock) in enumerate([(0.004, 77.0), (0.0137, slow_clock)]):
        for time in np.arange(1, 3, interval):
            late = rng.uniform(0, 0.003) * bool(clock)
            sample = Sample(
                time + late, clock + time if clock else 0.0, [900 * time % 360], [NAN], [NAN]
            )
            events.append((sample.received, topic, sample))
    merged = [each for _, *event in sorted(events) if (each := merger.add(*event))]
    assert len(merged) == pytest.approx(2 / 0.0137, abs=2)
    assert max(abs(math.remainder(a - b, 360)) for a, b in (m.positions for m in merged[30:])) < 0.7


def test_no_sample_comes_once_one_topic_is_silent():
    merger = Merger([[math.inf], [math.inf]])
    samples = [Sample(time, 0.0, [time], [NAN], [NAN]) for time in range(1, 9)]
    merger.add(1, samples[0])
    assert [bool(merger.add(0, each)) for each in samples] == [True] + [False] * 7

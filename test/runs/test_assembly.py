import os

import pytest

from empowerment_ros.runs.assembly import build_model
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.studies.runner import Runner


def test_a_learned_acrobot_is_not_given_the_balance_action():
    known, learned = (
        build_model(load_settings("acrobot", {"model": model})) for model in ("known", "learned")
    )
    assert (known.body.action_count, learned.body.action_count) == (3, 2)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no CPU affinity here")
def test_there_is_a_worker_for_each_core_that_may_be_used():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert Runner().workers == 1
    finally:
        os.sched_setaffinity(0, allowed)

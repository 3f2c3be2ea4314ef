import pytest
from support import empowerment, summary_of


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduce")
    names = ["three_states", "hundred_actions", "taxi", "bicycle"]
    done = empowerment("reproduce", *names, "--quick", "--out", folder)
    assert done.returncode == 0, done.stderr
    return folder


def rows(folder, name):
    return summary_of(folder)["results"][name]


def test_the_three_state_table_matches_in_all_thirty_entries(reproduced):
    table = rows(reproduced, "three_states")
    assert [row["measured"] for row in table] == [row["paper"] for row in table]
    assert sum(len(row["measured"].split()) for row in table) == 30


def test_one_action_in_a_hundred_is_worth_a_bit(reproduced):
    assert [row["measured"] for row in rows(reproduced, "hundred_actions")] == ["0.056", "0.693"]


def test_the_taxi_peaks_at_pick_up_and_drop_off_and_the_page_says_what_differs(reproduced):
    assert [row["agrees"] for row in rows(reproduced, "taxi")] == [False] * 2 + [True] * 5
    assert ">differs<" in (reproduced / "report.html").read_text()


def test_the_bicycle_rides_wherever_it_can_be_saved_and_alike_on_both_sides(reproduced):
    assert [row["measured"] for row in rows(reproduced, "bicycle")[1:3]] == ["0", "0"]


def test_an_unknown_result_is_refused():
    done = empowerment("reproduce", "taxis")
    assert (done.returncode, "did you mean 'taxi'" in done.stderr) == (2, True)

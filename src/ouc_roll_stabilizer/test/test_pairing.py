import pytest

from ouc_roll_stabilizer.blocks.pairing import ABSENT, TIMED_OUT, USED, Pairing, Topic


def in_step(**options):
    topic = Topic("state", 3.0, **options)
    pairing = Pairing([topic], patience_s=0.2, overtaken_s=0.05)
    for stamp in (1, 2, 3):
        topic.add(stamp, stamp, 0.0)
        pairing.add_sample(stamp, None, 0.0)
        assert pairing.pop(0.0)
    pairing.add_sample(4, None, 0.0)
    return topic, pairing


def test_a_sample_waits_for_its_own_stamp_and_not_for_the_newest():
    topic, pairing = in_step()
    assert pairing.pop(0.1) is None
    topic.add(4, "own", 0.1)
    topic.add(5, "newest", 0.1)
    assert pairing.pop(0.1)[1][0].value == "own"


def test_a_lost_message_costs_one_wait_and_the_newest_stands_in():
    _, pairing = in_step()
    pairing.add_sample(5, None, 0.02)
    assert pairing.pop(0.04) is None
    assert [pairing.pop(0.06)[1][0].stamp_ns for _ in range(2)] == [3, 3]


def test_a_topic_on_its_own_clock_is_never_waited_for():
    topic = Topic("odom", 3.0)
    pairing = Pairing([topic], patience_s=0.2, overtaken_s=0.05)
    states = []
    for stamp, now_s in enumerate([0.0, 1.0, 2.0, 9.0]):
        pairing.add_sample(stamp, None, now_s)
        states.append(pairing.pop(now_s)[1][0].state)
        topic.add(10**18 + stamp, 0.0, now_s)
    assert states == [ABSENT, USED, USED, TIMED_OUT]


def test_an_answering_topic_times_out_only_from_an_unanswered_sample():
    topic, pairing = in_step(answers=True)
    topic.add(4, 4, 0.0)
    assert pairing.pop(0.0)
    pairing.add_sample(5, None, 100.0)
    assert pairing.pop(100.1) is None
    assert pairing.pop(103.1)[1][0].state == TIMED_OUT


@pytest.mark.parametrize(
    ("stamps", "used"), [((100, 207), "good"), ((0,), "late"), ((950,), "late")]
)
def test_a_burst_of_answers_to_old_samples_is_dropped(stamps, used):
    topic = Topic("command", 3.0, paired=False)
    pairing = Pairing([topic], patience_s=0.2, overtaken_s=0.05)
    for stamp in range(100):
        pairing.add_sample(10 * stamp, None, stamp / 10)
    topic.add(990, "good", 9.9)
    for stamp in stamps:
        topic.add(stamp, "late", 10.0)
    assert topic.use([], 10.0).value == used
    topic.add(stamps[-1] + 1, "on its own clock", 11.5)
    assert topic.use([], 11.5).value == "on its own clock"

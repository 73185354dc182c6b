from ouc_roll_stabilizer.blocks.alarms import ERROR, OK, WARN, Alarm, advice_for, status_of

# Programs go by these, so a row may be added but none renamed, removed or given another level.
RELEASED = {
    ERROR: "imu_silent imu_frozen roll_worse fins_unanswered fins_reversed nodes_disagree "
    "limiter_without_imu autopilot_silent second_publisher",
    WARN: "imu_contradictory input_silent speed_implausible speed_too_low speed_unknown dropped "
    "stabilizer_silent stamps_stuck joints_missing no_listener recording_stopped disk_failed "
    "disk_slow disk_overrun",
    OK: "awaiting_sample awaiting_speed not_enabled latched shadow_mode trial_running trial_ended",
}


def test_codes_and_levels_are_stable():
    levels = {each.name.lower(): each.value[0] for each in Alarm}
    for level, codes in RELEASED.items():
        assert {levels[code] for code in codes.split()} == {level}
    assert len(Alarm.__members__) == len(levels), "two rows with one text would share a code"


def test_the_worst_level_gives_the_mode_and_details_stay_text():
    silent = Alarm.INPUT_SILENT(topic="{odd}")
    assert (silent.code, silent.details) == ("input_silent", ("{odd}",))
    assert str(status_of()) == "active"
    assert status_of(Alarm.SHADOW_MODE()).mode == "active"
    assert str(status_of(silent)) == "degraded: {odd} is silent"
    worse = status_of(silent).after(Alarm.IMU_FROZEN())
    assert (worse.level, str(worse)) == (ERROR, "fault: imu/data is frozen; {odd} is silent")


def test_every_alarm_says_what_to_do():
    assert all(advice_for(each.code).endswith(".") for each in Alarm if each.level)
    assert advice_for("of_a_later_release") == ""

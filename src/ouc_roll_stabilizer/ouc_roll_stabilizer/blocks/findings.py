"""Words for an actuator that acts more or less strongly than its file and the speed log say."""

from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised

FAR_OFF = 2.5  # a factor on the gain, past which a note becomes a warning
_TOO_STRONG = "the speed log may read low, or the vessel file may understate the lift"
_TOO_WEAK = (
    "the speed log may read high, a blade may be damaged, or the file may overstate the lift"
)


def factor_off(gain: float) -> float:
    return max(gain, 1 / gain)


def gain_finding(subject: str, gain: float) -> Raised:
    alarm = Alarm.GAIN_FAR_OFF if factor_off(gain) > FAR_OFF else Alarm.GAIN_DIFFERS
    times = f"{gain:.0f}" if gain >= 10 else f"{gain:.2g}"
    return alarm(subject=subject, times=times, cause=_TOO_STRONG if gain > 1 else _TOO_WEAK)

"""The report of one run, beside the same sea with the stabilizer off."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

from ouc_common.errors import RunError
from ouc_common.signals import ROLL, Array
from ouc_tools.history.events import AlarmHistory, DesignEvent, measured_lines
from ouc_tools.offline.track import Track
from ouc_tools.report.alarms import alarm_sections, seeds_section, shade
from ouc_tools.report.page import Report, Section, Table
from ouc_tools.report.plots import BLUE, GREY, ORANGE, legend_above, over_time, panels, plot_angle
from vessel_sim.plant import FIN_ANGLE, RUDDER_ANGLE
from vessel_sim.scenario import Scenario

_FIGURES = {
    "roll_std_deg": "Roll, standard deviation (deg)",
    "roll_max_deg": "Largest roll (deg)",
    "heading_std_deg": "Heading error, standard deviation (deg)",
    "fin_rate_rms_degps": "Fin rate, RMS (deg/s)",
    "rudder_rate_rms_degps": "Rudder rate, RMS (deg/s)",
    "mean_speed_mps": "Mean speed (m/s)",
    "limit_violations": "Limit violations",
}
_STYLES = {"off": GREY, "on": BLUE}
_LINE_WIDTHS = {"off": 2.0, "on": 1.0}  # both show where they coincide
_CALM_DEG = 0.05  # below it, a share of the roll means nothing
_SEGMENT_ROLL_PERIODS = 20
_SPECTRUM_ROLL_FREQUENCIES = 3


def voyage_report(
    scenario: Scenario,
    controller: str,
    on: Track,
    off: Track,
    seeds: tuple[Table, dict[int, AlarmHistory]] | None = None,
) -> Report:
    tracks, figures = {"on": on}, {"on": on.figures()}
    roll_deg = figures["on"]["roll_std_deg"]
    answer = f"Roll is {roll_deg:.2f} deg (standard deviation) with the controller “{controller}”"
    try:
        figures = {"off": off.figures()} | figures
    except RunError as error:
        answer += f". With the stabilizer off, {error}."
    else:
        tracks = {"off": off} | tracks
        answer += _comparison(roll_deg, figures["off"]["roll_std_deg"])
    if on.alarms or on.history.pauses:
        answer += f" {on.history.brief()}"
    for first in on.alarms[:1]:
        answer += f" The first alarm, at {first.time_s:.0f} s, was “{first.text}”."
    rows = [[label, *(each[key] for each in figures.values())] for key, label in _FIGURES.items()]
    header = ["", *(f"Stabilizer {name}" for name in figures)]
    about = f"{scenario.duration_s:g} s on seed {scenario.seed}, in the same waves off and on."
    roll = {name: track.records[:, ROLL] for name, track in tracks.items()}
    heading = {name: track.heading_error_rad for name, track in tracks.items()}
    sections = [
        Section("Figures", about, (header, rows)),
        *alarm_sections(on.history),
        Section("Roll", figure=_history(on, roll, "roll (deg)")),
        Section("Heading", figure=_history(on, heading, "heading error (deg)")),
        Section("Actuators", "With the stabilizer on.", figure=_actuators(on)),
        Section("Roll spectrum", figure=_spectrum(tracks)),
        _designs(on.designs),
    ]
    if seeds:
        note = f"The rest of this page shows seed {scenario.seed}."
        sections += [Section("All seeds", note, seeds[0]), seeds_section(seeds[1])]
    return Report(f"{scenario.name} on {on.vessel.name}", answer, sections)


def on_board_report(
    title: str, answer: str, designs: Sequence[DesignEvent], history: AlarmHistory
) -> Report:
    return Report(
        title, f"{answer}\n{history.brief()}", [*alarm_sections(history), _designs(designs)]
    )


def _designs(designs: Sequence[DesignEvent]) -> Section:
    rows = [
        [f"{d.time_s:.1f}", d.cause, ", ".join(f"{w:.2f}" for w in d.frequencies_radps) or "none"]
        for d in designs
    ]
    header = ("From (s)", "Cause", "Wave frequencies (rad/s)")
    return Section(
        "Designs",
        " ".join(["Each control law that was in force.", *measured_lines(designs)]),
        (header, rows),
    )


def _comparison(on_deg: float, off_deg: float) -> str:
    text = f", against {off_deg:.2f} deg with the stabilizer off"
    if off_deg < _CALM_DEG:
        return f"{text}."
    percent = round(100 * (1 - on_deg / off_deg))
    change = f"{abs(percent)}% {'less' if percent > 0 else 'more'}" if percent else "no change"
    return f"{text}: {change}."


def _history(on: Track, angles_rad: dict[str, Array], label: str) -> Figure:
    figure, (axes,) = panels(1)
    for name, angles in angles_rad.items():
        style = {"color": _STYLES[name], "linewidth": _LINE_WIDTHS[name]}
        plot_angle(axes, on.times_s, angles, label=f"stabilizer {name}", **style)
    axes.set(xlabel="time (s)", ylabel=label)
    shade([axes], on.history)
    legend_above(figure, axes)
    return figure


def _actuators(track: Track) -> Figure:
    figure, axes = panels(2, height_in=2.0)
    columns = {"rudder": RUDDER_ANGLE, "fin": FIN_ANGLE}
    for each, name, limit_rad in zip(axes, columns, track.vessel.max_angles_rad, strict=True):
        plot_angle(each, track.times_s, track.records[:, columns[name]], color=BLUE, label="angle")
        for sign, label in ((1, "limit"), (-1, None)):
            each.axhline(sign * math.degrees(limit_rad), color=ORANGE, ls="--", lw=1, label=label)
        each.set_ylabel(f"{name} (deg)")
    shade(axes, track.history)
    return over_time(figure, axes)


def _spectrum(tracks: dict[str, Track]) -> Figure:
    figure, (axes,) = panels(1, height_in=2.8)
    on = tracks["on"]
    segment = round(_SEGMENT_ROLL_PERIODS * on.vessel.roll_period_s / on.step_s)
    for name, track in tracks.items():
        roll_deg = np.degrees(track.records[:, ROLL])
        # A sample rate in rad/s gives frequencies in rad/s, and a density per rad/s.
        frequencies, density = welch(
            roll_deg, math.tau / on.step_s, nperseg=min(segment, len(roll_deg)), nfft=4 * segment
        )
        axes.plot(frequencies, density, color=_STYLES[name], label=f"stabilizer {name}")
    natural = on.vessel.roll_frequency_radps
    axes.axvline(natural, color=ORANGE, ls="--", lw=1, label="roll resonance")
    axes.set(xlabel="encounter frequency (rad/s)", ylabel="roll density (deg² s/rad)")
    axes.set(xlim=(0, _SPECTRUM_ROLL_FREQUENCIES * natural), ylim=(0, None))
    legend_above(figure, axes)
    return figure

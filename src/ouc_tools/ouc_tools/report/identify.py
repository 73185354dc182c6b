"""The page of `ouc identify --report`."""

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from ouc_tools.identify import findings
from ouc_tools.identify.fit import Fit
from ouc_tools.identify.forcing import moving
from ouc_tools.identify.roll import BAND
from ouc_tools.report.page import Report, Section
from ouc_tools.report.plots import BLUE, GREY, ORANGE, legend_above, over_time, panels, plot_angle

_POOLED_BINS, _LEAST_POWER_SHARE = 5, 0.15


def fit_report(title: str, answer: str, fit: Fit, warnings: list[str]) -> Report:
    response = "Dots are the roll due to each actuator, where it was forced. Waves scatter them."
    sections = [
        Section("Figures", table=(("figure", "value", "95% interval"), findings.rows(fit))),
        Section("Warnings", "\n".join(warnings) or "None."),
        Section("Roll per actuator angle", response, figure=_responses(fit)),
        Section("Check on held-out data", findings.check_line(fit), figure=_held_out(fit)),
        Section("The trial", "Offsets are removed.", figure=_trial(fit)),
    ]
    return Report(title, answer, sections)


def _responses(fit: Fit) -> Figure:
    signals, count = fit.signals, len(fit.forced)
    figure, axes = panels(2, count)
    band = signals.band(*(each * fit.roll.frequency_radps.value for each in BAND))
    w, angles = signals.frequencies_radps[band], moving(signals)
    for at, (name, instrument) in enumerate(fit.forced.items()):
        # The fins' strong tones would spill over the rudder's weak ones beside them.
        others = {other: angles[other] for other in fit.forced if other != name}
        own_rad = signals.channels["roll"] - fit.roll.forced_roll(signals, others)
        roll, clean, angle = (
            signals.spectrum(v)[band] for v in (own_rad, instrument, angles[name])
        )
        cross, power = (uniform_filter1d(v * clean.conj(), _POOLED_BINS) for v in (roll, angle))
        strength = np.abs(clean) ** 2
        shown = np.abs(power) > _LEAST_POWER_SHARE * np.abs(power).max()
        shown &= (strength >= np.roll(strength, 1)) & (strength >= np.roll(strength, -1))
        measured = cross[shown] / power[shown]
        model = fit.roll.response(name, w) * np.exp(-1j * w * fit.roll.delay_s.value)
        phase = np.unwrap(np.angle(model))
        size_axes, phase_axes = axes[at], axes[count + at]
        size_axes.semilogy(w, np.abs(model), color=BLUE, label="fitted")
        size_axes.plot(w[shown], np.abs(measured), "o", color=ORANGE, label="measured")
        size_axes.set(title=name, ylabel="deg per deg")
        phase_axes.plot(w, np.degrees(phase), color=BLUE)
        measured_phase = phase[shown] + np.angle(measured / model[shown])
        phase_axes.plot(w[shown], np.degrees(measured_phase), "o", color=ORANGE)
        phase_axes.set(xlabel="frequency, rad/s", ylabel="phase, deg")
    legend_above(figure, axes[0])
    return figure


def _held_out(fit: Fit) -> Figure:
    rows = np.flatnonzero(fit.check.held_out)
    stretches = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    figure, axes = panels(len(stretches), height_in=2.0, share_x=False)
    for each, own in zip(axes, stretches, strict=True):
        times_s, roll_rad = fit.signals.times_s[own], fit.signals.channels["roll"][own]
        plot_angle(each, times_s, roll_rad, color=GREY, label="measured, with waves")
        plot_angle(each, times_s, fit.check.predicted_rad[own], color=BLUE, label="predicted")
        each.set_ylabel("roll, deg")
    return over_time(figure, axes, "time, s")


def _trial(fit: Fit) -> Figure:
    angles = {"roll": fit.signals.channels["roll"], **moving(fit.signals)}
    figure, axes = panels(len(angles), height_in=1.6)
    for each, (name, values) in zip(axes, angles.items(), strict=True):
        plot_angle(each, fit.signals.times_s, values, color=BLUE)
        each.set_ylabel(f"{name}, deg")
    axes[-1].set_xlabel("time, s")
    return figure

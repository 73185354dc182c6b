"""The page of `ouc design`."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from ouc_common.signals import Array
from ouc_roll_stabilizer.controllers import CONTROLLERS
from ouc_roll_stabilizer.controllers.law import Design
from ouc_tools.design import variations
from ouc_tools.design.linear_loop import LinearLoop
from ouc_tools.design.variations import Performance, performance, redesigned
from ouc_tools.report.page import Report, Section
from ouc_tools.report.plots import BLUE, GREEN, GREY, ORANGE, legend_above, panels
from vessel_model import Vessel

_ACTUATORS = ("rudder", "fin")
_COLOURS = (GREEN, BLUE, ORANGE, "#000000")
_AMPLIFIED = 1.02
_SHOWN = (0.1, 20.0)  # times the roll frequency
# The top of a plot. A higher peak would flatten the rest, and the table has it.
_SHOWN_ROLL = (1.2, 3.5)
_LISTED_POLES = 6
_IN_SEA = "in a beam sea that peaks at the roll frequency"


def design_report(design: Design) -> Report:
    vessel = design.request.vessel
    loop = LinearLoop(design, vessel)
    title = f"Design of {design.controller} for {vessel.name} at {design.speed_mps:.3g} m/s"
    if not (own := performance(loop)):
        answer = "This design is unstable with the vessel's servos and loop_delay_s. Do not use it."
        return Report(title, answer, [_poles(loop), *_settings(design), _assumptions(loop)])
    peak = int(np.argmax(own.roll_left))
    answer = (
        f"It leaves {own.roll_left_in_sea:.0%} of the roll {_IN_SEA} "
        f"({vessel.roll_frequency_radps:.2f} rad/s), while no actuator is at a limit. At worst it "
        f"multiplies roll by {own.roll_left[peak]:.2f}, at {own.frequencies_radps[peak]:.3g} rad/s."
    )
    if warning := variations.far_from_resonance(design):
        answer += f"\nWarning: {warning}."
    sections = [_roll(design, own), _actuators(vessel, own), _margins(loop, own), _poles(loop)]
    sections += [*_settings(design), *_wrong_frequency(design), _wrong_gm(design)]
    return Report(title, answer, [*sections, _assumptions(loop)])


def _frequency_axis(axes: Axes, vessel: Vessel, label: str) -> None:
    natural = vessel.roll_frequency_radps
    axes.axvline(natural, color=GREY, linestyle="--", linewidth=1, label="roll frequency")
    axes.set(xscale="log", xlim=natural * np.array(_SHOWN), ylabel=label, ylim=(0, None))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel("encounter frequency (rad/s)")


def _ratio_axes(axes: Axes, vessel: Vessel) -> None:
    _frequency_axis(axes, vessel, "roll on / roll off")
    axes.axhline(1, color="black", linewidth=0.6, zorder=1)
    axes.set_ylim(0, float(np.clip(axes.get_ylim()[1], *_SHOWN_ROLL)))


def _shown(vessel: Vessel, own: Performance) -> Array:
    ratios = own.frequencies_radps / vessel.roll_frequency_radps
    return (ratios > 0.8 * _SHOWN[0]) & (ratios < 1.25 * _SHOWN[1])


def _roll(design: Design, own: Performance) -> Section:
    frequencies, left = own.frequencies_radps, own.roll_left
    figure, (axes,) = panels(1, height_in=3.2)
    axes.plot(frequencies, left, color=BLUE, label="roll left")
    axes.fill_between(frequencies, 1, np.maximum(left, 1), fc=ORANGE, alpha=0.3, label="amplified")
    if waves := design.frequencies_radps:
        at_waves = np.interp(waves, frequencies, left)
        axes.plot(waves, at_waves, "o", color="black", label="design frequencies")
    _ratio_axes(axes, design.request.vessel)
    legend_above(figure, axes)
    edges = np.flatnonzero(np.diff(left > _AMPLIFIED, prepend=False, append=False))
    bands = [
        (f"{frequencies[first]:.3g} to {frequencies[end - 1]:.3g}", float(left[first:end].max()))
        for first, end in edges.reshape(-1, 2)
    ]
    if not bands:
        return Section("Roll over frequency", "Nowhere is roll amplified by 2%.", figure=figure)
    table = ("amplified at (rad/s)", "by up to"), bands
    return Section("Roll over frequency", "Below 1, the stabilizer helps.", table, figure)


def _actuators(vessel: Vessel, own: Performance) -> Section:
    figure, (angle, reach) = panels(1, 2, height_in=3.0)
    shown = _shown(vessel, own)
    frequencies = own.frequencies_radps[shown]
    for j in np.flatnonzero(vessel.fitted):
        colour = (ORANGE, BLUE)[j]
        angle.plot(frequencies, own.angles[shown, j], color=colour, label=_ACTUATORS[j])
        most_rad = np.minimum(vessel.max_angles_rad[j], vessel.max_rates_radps[j] / frequencies)
        shares = own.angles[shown, j] / np.degrees(most_rad)
        reach.plot(frequencies, 100 * shares, color=colour)
    resonance = np.searchsorted(frequencies, vessel.roll_frequency_radps)
    at_resonance = [
        max(np.asarray(line.get_ydata())[resonance] for line in axes.lines)
        for axes in (angle, reach)
    ]
    _frequency_axis(angle, vessel, "angle (deg) per deg of wave roll")
    _frequency_axis(reach, vessel, "% of its limit per deg of wave roll")
    for axes, wanted in zip((angle, reach), at_resonance, strict=True):
        top = axes.get_ylim()[1]
        axes.set(ylim=(min(top / 3000, wanted / 3 or top), 1.5 * top), yscale="log")
        axes.yaxis.set_minor_formatter(NullFormatter())
    legend_above(figure, angle)
    text = (
        "Wave roll is the roll with the stabilizer off, which is small far above the roll "
        "frequency. The limit is that of angle or of rate, whichever is met first."
    )
    return Section("Actuator use", text, figure=figure)


def _margins(loop: LinearLoop, own: Performance) -> Section:
    (least, most), (phase_deg, delay_s) = loop.lift_margins(), loop.phase_margins()
    never = "no limit: the loop's gain stays below 1"
    rows = [
        ("peak sensitivity", f"{own.roll_left.max():.2f}"),
        ("most lift that is stable", "over 10 times" if most is None else f"{most:.2f} times"),
        ("least lift that is stable", "under 0.1 times" if least is None else f"{least:.2f} times"),
        ("phase margin", never if phase_deg is None else f"{phase_deg:.0f} deg"),
        ("added delay that is stable", never if delay_s is None else f"{delay_s:.3g} s"),
    ]
    text = "Each error is on both actuators at once, with no other error."
    return Section("Margins", text, (("margin", "value"), rows))


def _poles(loop: LinearLoop) -> Section:
    natural = loop.ship.roll_frequency_radps
    figure, (axes,) = panels(1, height_in=3.0)
    hull = np.linalg.eigvals(loop.ship.linear_model(loop.design.speed_mps)[0])
    poles = loop.poles()
    poles = poles[(poles.imag >= 0) & (np.abs(poles) > 1e-6 * natural)]
    hull = hull[np.abs(hull) > 1e-6 * natural]
    dampings = -poles.real / np.abs(poles)
    axes.plot(
        np.abs(hull), -hull.real / np.abs(hull), "o", c=ORANGE, mfc="none", label="hull alone"
    )
    axes.plot(np.abs(poles), dampings, "x", color=BLUE, label="closed loop")
    axes.axhline(0, color="black", linewidth=1)
    axes.set(xscale="log", xlabel="natural frequency (rad/s)", ylabel="damping ratio")
    axes.margins(x=0.03)
    legend_above(figure, axes)
    order = np.lexsort((np.abs(poles), dampings.round(6)))[:_LISTED_POLES]
    rows = [
        (f"{p.real:.3g}" + f" ± {p.imag:.3g}j" * bool(p.imag), f"{abs(p):.3g}", float(damping))
        for p, damping in zip(poles[order], dampings[order], strict=True)
    ]
    text = "The table has the least damped. A damping ratio below zero is unstable."
    text += _remark(loop.design, "poles")
    return Section("Poles", text, (("pole (1/s)", "rad/s", "damping ratio"), rows), figure)


def _header(vessel: Vessel) -> list[str]:
    rates = [f"{_ACTUATORS[j]} deg/s per deg" for j in np.flatnonzero(vessel.fitted)]
    return ["roll left", "peak sensitivity", *rates]


def _cells(vessel: Vessel, own: Performance | None, otherwise: str = "unstable") -> list[object]:
    if not own:
        return [otherwise, *[""] * (1 + sum(vessel.fitted))]
    rates = [f"{rate:.3f}" for rate in own.rates_in_sea_per_s[list(vessel.fitted)]]
    return [f"{own.roll_left_in_sea:.1%}", float(own.roll_left.max()), *rates]


def _settings(design: Design) -> list[Section]:
    vessel = design.request.vessel
    if not (varied := CONTROLLERS[design.controller].variations(design.request)):
        return []
    columns = min(len(varied), 2)
    figure, plots = panels(math.ceil(len(varied) / columns), columns, height_in=2.8, share_x=False)
    rows = []
    for axes, (name, values) in zip(plots, varied.items(), strict=False):
        for value, colour in zip(values, _COLOURS, strict=False):
            loop = redesigned(design, **{name: value})
            own = performance(loop) if loop else None
            label = f"{name} {value:g}"
            chosen = " (this design)" * (value == getattr(design.request.settings, name))
            rows.append([label + chosen, *_cells(vessel, own, "unstable" if loop else "refused")])
            if own:
                axes.plot(own.frequencies_radps, own.roll_left, color=colour, label=label)
        if axes.lines:
            axes.legend(loc="best", fontsize="small")
        _ratio_axes(axes, vessel)
    for axes in plots[len(varied) :]:
        axes.remove()
    text = "One setting is changed at a time. Roll left, and rates per degree of wave roll, "
    text += f"are {_IN_SEA}." + _remark(design, "settings")
    heading = "Effect of " + (_remark(design, "varied") or " and ".join(varied))
    return [Section(heading, text, (["setting", *_header(vessel)], rows), figure)]


def _wrong_frequency(design: Design) -> list[Section]:
    if not CONTROLLERS[design.controller].takes_frequencies:
        return []
    vessel = design.request.vessel
    waves = np.array(design.frequencies_radps or [vessel.roll_frequency_radps])
    rows = []
    for factor in variations.FREQUENCY_FACTORS:
        loop = redesigned(design, wave_frequencies=tuple((factor * waves).tolist()))
        cells = ["unstable" if loop else "refused"] * len(waves)
        if loop and loop.stable():
            cells = [f"{left:.1%}" for left in loop.response(waves)[0]]
        rows.append([f"{factor - 1:+.0%}" if factor != 1 else "none", *cells])
    header = ["error in frequency", *(f"roll left at {w:.3g} rad/s" for w in waves)]
    text = "The waves stay as they are, and the design is made for frequencies that are wrong."
    if not design.frequencies_radps:
        text += " The design above was told no frequency, so it may differ from the row with none."
    return [Section("Penalty of a wrong frequency", text, (header, rows))]


def _wrong_gm(design: Design) -> Section:
    vessel = design.request.vessel
    rows = [
        [f"{factor:g}", *_cells(vessel, performance(LinearLoop(design, vessel.changed(gm=factor))))]
        for factor in variations.GM_FACTORS
    ]
    text = (
        f"The design stays, and the ship changes. Roll left is {_IN_SEA} of the file, "
        "beside the changed ship's own roll with the stabilizer off."
    )
    return Section("Penalty of a wrong GM", text, (["true GM / file's", *_header(vessel)], rows))


def _assumptions(loop: LinearLoop) -> Section:
    request = loop.design.request
    steering = "the paper's autopilot steers" if loop.reads_heading else "the autopilot is left out"
    text = (
        f"The ship is linear, with its servo lags, a delay of {request.settings.loop_delay_s:g} s "
        f"and {1 / request.sample_period_s:g} samples a second. Nothing saturates, and {steering}. "
        "Use ouc operability for the nonlinear ship with its limits."
    )
    return Section("Assumptions", text + _remark(loop.design, "assumptions"))


def _remark(design: Design, section: str) -> str:
    return CONTROLLERS[design.controller].remarks.get(section, "")

"""The report of `ouc bench paper`: its tables, and the paper's figures drawn again."""

import numpy as np
from matplotlib.figure import Figure

from ouc_common.signals import FIN, ROLL, RUDDER, Array
from ouc_roll_stabilizer.blocks.sample_clock import NOMINAL_PERIOD_S
from ouc_roll_stabilizer.controllers import paper
from ouc_roll_stabilizer.controllers.law import Request
from ouc_tools.bench import paper_cases, paper_tables
from ouc_tools.bench.paper_cases import CASES, CONTROLLERS, DURATION_S, OUC
from ouc_tools.bench.paper_tables import LABELS
from ouc_tools.bench.paper_trial import Trial, lanes_of
from ouc_tools.offline.loop import ClosedLoop
from ouc_tools.offline.track import Track
from ouc_tools.progress import progress_bar
from ouc_tools.report import plots
from ouc_tools.report.page import Report, Section
from ouc_tools.report.plots import BLUE, GREEN, GREY, ORANGE, legend_above, panels, plot_angle
from vessel_sim.plant import FIN_ANGLE, RUDDER_ANGLE
from vessel_sim.simulator import FIN_COMMAND, RUDDER_COMMAND

_COLOURS = dict(zip(CONTROLLERS, (GREY, BLUE, ORANGE, GREEN), strict=True))
_TAUS = {0.8: ORANGE, 1.0: BLUE, 1.2: GREEN}
_ZOOM_FROM_S = 400.0
_AGC_CASES = (0, 2)  # indices: the fins have rate to spare at 8 m/s, but not at 1 m/s


def paper_report(trial: Trial) -> Report:
    tracks, steering_rad = _first_seed(trial)
    seed = f"Seed {trial.seeds[0]}."
    (heading, ratios), *tables = paper_tables.result_tables(trial).items()
    spread = "Means over the seeds, ± their standard deviation."
    sections = [
        Section(heading, spread if len(trial.seeds) > 1 else "", ratios, _ratios(trial)),
        *(Section(heading, table=table) for heading, table in tables),
        Section("Wave spectra", "JONSWAP, long-crested, on the beam.", figure=_spectra()),
        *(
            Section(
                f"The OUC's commands before and after the AGC, case {CASES[index].number}",
                f"{seed} The autopilot's share of the rudder is left out. It is served first, "
                "and leaves the OUC little of the rudder's rate.",
                figure=_gain_control(tracks[index][OUC], steering_rad[:, index]),
            )
            for index in _AGC_CASES
        ),
        *(
            Section(f"Case {case.number}, from {_ZOOM_FROM_S:g} s", seed, figure=_zoom(each))
            for case, each in zip(CASES, tracks, strict=True)
        ),
        Section("Roll over the whole run", seed, figure=_whole_runs(tracks)),
        Section(
            "The closed loop for three values of τ",
            "The linear design with rho(τs). All three meet at the design frequencies (dotted).",
            figure=_bode(),
        ),
    ]
    return Report("The paper's six cases", paper_tables.answer(trial), sections)


def _first_seed(trial: Trial) -> tuple[list[dict[str, Track]], Array]:
    """Each case's tracks by controller, and the autopilot's rudder beside each case's OUC."""
    lanes = lanes_of(trial.scales, CONTROLLERS, trial.seeds[:1])
    steering_rad = []
    with_ouc = np.arange(CONTROLLERS.index(OUC), len(lanes), len(CONTROLLERS))
    with progress_bar("time histories", len(lanes) * DURATION_S) as advance:
        loop = ClosedLoop(
            paper_cases.paper_vessel(), lanes, paper_cases.paper_configuration(), advance
        )
        while not loop.simulator.finished:
            loop.step()
            steering_rad.append(loop.limiter.steering_rad[with_ouc])
    tracks = iter(loop.run())
    return [{name: next(tracks) for name in CONTROLLERS} for _ in CASES], np.array(steering_rad)


def _ratios(trial: Trial) -> Figure:
    figure, (axes,) = panels(1, height_in=2.8)
    numbers = np.array([case.number for case in CASES])
    for index, name in list(enumerate(CONTROLLERS))[1:]:
        places = numbers + 0.26 * (index - 2)
        ours = trial.roll_ratios[:, index].mean(axis=1)
        axes.bar(places, ours, 0.24, color=_COLOURS[name], label=LABELS[name])
        label = "the paper's Table 2" if name == OUC else None
        axes.plot(places, paper_tables.PRINTED_RATIOS[:, index], "kD", ms=5, label=label)
    axes.set(xlabel="case", ylabel="roll / roll with no control", axisbelow=True)
    axes.margins(x=0.02)
    legend_above(figure, axes)
    return figure


def _spectra() -> Figure:
    seas: dict[tuple[float, float], list[int]] = {}
    for index, case in enumerate(CASES):
        seas.setdefault((case.height_m, case.peak_radps), []).append(index)
    figure, axes = panels(1, len(seas))
    top = 1.05 * max(case.spectrum.density_m2s_per_rad.max() for case in CASES)
    for each, indices in zip(axes, seas.values(), strict=True):
        spectrum = CASES[indices[0]].spectrum
        each.plot(spectrum.frequencies_radps, spectrum.density_m2s_per_rad, color=BLUE)
        numbers = ", ".join(str(CASES[index].number) for index in indices)
        each.set(title=f"case {numbers}", xlabel="frequency (rad/s)", xlim=(0, 3), ylim=(0, top))
    axes[0].set_ylabel("wave density (m² s/rad)")
    return figure


def _gain_control(track: Track, steering_rad: Array) -> Figure:
    assert track.requests_rad is not None
    figure, axes = panels(2)
    shown = track.times_s >= _ZOOM_FROM_S
    given = {
        "rudder": (RUDDER, track.records[:, RUDDER_COMMAND] - steering_rad),
        "fin": (FIN, track.records[:, FIN_COMMAND]),
    }
    for each, (name, (column, after)) in zip(axes, given.items(), strict=True):
        before = track.requests_rad[:, column]
        times_s = track.times_s[shown]
        plot_angle(each, times_s, before[shown], color=ORANGE, linewidth=2.2, label="before")
        plot_angle(each, times_s, after[shown], color=BLUE, label="after")
        each.set_ylabel(f"{name} command (deg)")
    return plots.over_time(figure, axes)


def _zoom(tracks: dict[str, Track]) -> Figure:
    figure, axes = panels(2, 2, height_in=2.2)
    for name, track in tracks.items():
        shown = track.times_s >= _ZOOM_FROM_S
        signals = {
            "roll": track.records[:, ROLL],
            "heading error": track.heading_error_rad,
            "rudder": track.records[:, RUDDER_ANGLE],
            "fin": track.records[:, FIN_ANGLE],
        }
        for each, (label, angles) in zip(axes, signals.items(), strict=True):
            plot_angle(each, track.times_s[shown], angles[shown], **_style(name))
            each.set_ylabel(f"{label} (deg)")
    for each in axes[2:]:
        each.set_xlabel("time (s)")
    legend_above(figure, axes[0])
    return figure


def _whole_runs(tracks: list[dict[str, Track]]) -> Figure:
    figure, axes = panels(len(CASES), height_in=1.6)
    for each, case, by_controller in zip(axes, CASES, tracks, strict=True):
        for name, track in by_controller.items():
            plot_angle(each, track.times_s, track.records[:, ROLL], linewidth=0.7, **_style(name))
        each.set_ylabel(f"case {case.number}\nroll (deg)")
    return plots.over_time(figure, axes)


def _style(controller: str) -> dict[str, object]:
    on_top = controller == OUC
    return {"color": _COLOURS[controller], "label": LABELS[controller], "zorder": 2 + on_top}


def _bode() -> Figure:
    figure, axes = panels(1, 3, height_in=3.0)
    frequencies = np.geomspace(0.02, 50, 600)
    vessel, settings = paper_cases.paper_vessel(), paper_cases.paper_configuration().roll_stabilizer
    speed_mps = vessel.service_speed_mps
    for tau, colour in _TAUS.items():
        shaped, waves = settings.updated({"tau": tau}), settings.wave_frequencies
        request = Request(vessel, shaped, speed_mps, NOMINAL_PERIOD_S, frequencies_radps=waves)
        controller = paper.universal_controller(request)
        commands = controller.q.response(frequencies)[:, :, 0]
        roll = 1 + np.sum(controller.model.response(frequencies)[:, 0] * commands, axis=1)
        for each, gain in zip(axes, (roll, *commands.T), strict=True):
            each.semilogx(frequencies, 20 * np.log10(abs(gain)), color=colour, label=f"τ = {tau:g}")
    for each, name in zip(axes, ("roll", "rudder", "fin"), strict=True):
        each.set(title=f"wave roll to {name}", xlabel="frequency (rad/s)")
        for frequency in settings.wave_frequencies:
            each.axvline(frequency, color="black", ls=":", lw=0.8)
    axes[0].set_ylabel("magnitude (dB)")
    legend_above(figure, axes[0])
    return figure

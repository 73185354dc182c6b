"""Draws the README's plot of the roll. Run by `make docs`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ouc_common.signals import ROLL
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from vessel_model import load_vessel
from vessel_sim.scenario_file import load_scenario

vessel, configuration = load_vessel(), Configuration()
scenario, settings = load_scenario("sea-change", vessel), configuration.roll_stabilizer
lanes = [Lane(scenario, settings.updated({"controller": "none"})), Lane(scenario, settings)]
off, on = ClosedLoop(vessel, lanes, configuration).run()

figure = Figure(figsize=(9, 3.2), layout="constrained")
axes = figure.subplots()
for track, label, colour in ((off, "off", "0.7"), (on, "on", "tab:blue")):
    text = f"stabilizer {label}: {track.figures()['roll_std_deg']:.1f}° standard deviation"
    axes.plot(track.times_s, np.degrees(track.records[:, ROLL]), colour, lw=1, label=text)
change = scenario.seas[1]
axes.axvspan(
    change.at_s, change.at_s + change.over_s, color="gold", alpha=0.2, label="the sea changes"
)
retunes = [design.time_s for design in on.designs if design.cause == "frequencies"]
axes.plot(retunes, [axes.get_ylim()[0]] * len(retunes), "k^", label="new frequencies")
axes.set(xlabel="time (s)", ylabel="roll (deg)", xlim=(0, scenario.duration_s))
figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=8)
figure.savefig(Path(__file__).with_name("sea-change.png"), dpi=110)

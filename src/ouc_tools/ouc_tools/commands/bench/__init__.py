"""`ouc bench`."""

SUBCOMMANDS = {
    "faults": "sail random ships with random faults, against the stabilizer off",
    "fleet": "sail six hulls, new and worn, in steady seas and surprises",
    "paper": "reproduce the paper's six cases",
    "seaway": "compare the controllers on the nonlinear ship, over many seas",
    "speed": "measure the speed of simulation, synthesis and the nodes",
    "tune": "tune the peers' gains",
}

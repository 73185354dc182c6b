"""The stall angle of a foil whose file gives none."""

# The most travel at which a builder's stop is taken to mark the stall, and the estimate past it.
# A rudder stalls later, in the propeller's race. Both estimates err low, which costs only lift.
_DEGREES = {"rudder": (45.0, 35.0), "fins": (30.0, 25.0)}


def estimate_deg(name: str, travel_deg: float) -> float:
    """More travel than usual is for use at anchor or in harbour, and says nothing of the stall."""
    usual_deg, stall_deg = _DEGREES[name]
    return max(travel_deg, stall_deg) if travel_deg <= usual_deg else stall_deg

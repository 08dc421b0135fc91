"""The colours of the figures and the report."""

STATES = ("susceptible", "exposed", "infectious", "removed")
STATE_COLOURS = {
    "paper": ["#b4b4b4", "#ff9f1c", "#d7191c", "#3a9d4e"],
    "colour_blind": ["#bdbdbd", "#f0c020", "#c23b00", "#2a7fc1"],
}
MODEL, OBSERVED, HELD_OUT, FAINT = "#0072b2", "#1c2733", "#d55e00", "#8a94a0"
LAND, WATER, BORDER = "#fbfaf6", "#cfe3f2", "#555555"
# Paul Tol's muted scheme, which people with colour blindness can tell apart.
SERIES = ("#cc6677", "#332288", "#ddaa33", "#117733", "#66bbee", "#882255", "#44aa99", "#999933", "#aa4499")

"""One replicate's people as pixels, coloured by their state on a day."""

import numpy as np
import pyarrow.parquet as pq
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from geoseir.population.store import read_homes
from geoseir.render.base_map import base_map, map_bounds
from geoseir.render.palettes import STATE_COLOURS, STATES
from geoseir.render.tables import Tables

# A pixel's ink (its index in the palette) is EMPTY, a state's number, or, for the susceptible, a shade of density.
EMPTY, SHADES = 0, 8
MARKED_CASES = 400
HOW_TO_READ = (
    "A pixel shows one of its residents, chosen at random; where that person is uninfected, a darker grey is a "
    f"higher density. Up to {MARKED_CASES} of the exposed and infectious are drawn larger. Homes are modelled."
)


def next_episodes(person: np.ndarray, exposed: np.ndarray) -> np.ndarray:
    """For each infection, the position of the same person's next infection, or -1."""
    following, repeated = np.full(len(person), -1), np.flatnonzero(np.bincount(person)[person] > 1)
    order = repeated[np.lexsort((exposed[repeated], person[repeated]))]
    is_same = person[order[1:]] == person[order[:-1]]
    following[order[:-1][is_same]] = order[1:][is_same]
    return following


class StateMap:
    def __init__(self, tables: Tables, pixels: int) -> None:
        """`pixels` is the length of the map's longer side."""
        self.geography, self.colours = tables.geography, STATE_COLOURS[tables.study.figures.palette]
        west, east, south, north = map_bounds(self.geography)
        side = max(east - west, north - south) / pixels
        self.shape = rows, columns = int((north - south) / side) + 1, int((east - west) / side) + 1
        self.extent = west, west + columns * side, north - rows * side, north
        people, random = read_homes(tables.results.people), np.random.default_rng(0)
        row = ((north - people.y) / side).astype(np.int32).clip(0, rows - 2)
        pixel = row * columns + ((people.x - west) / side).astype(np.int32).clip(0, columns - 2)

        residents = np.bincount(pixel, minlength=rows * columns)
        shade = (SHADES - 1) * np.log(np.maximum(residents, 1)) / np.log(max(residents.max(), 2))
        self.ground = np.where(residents > 0, len(STATES) + shade.round(), EMPTY).astype(np.uint8)
        # Each pixel shows the resident with the highest draw.
        draws, highest = random.random(len(people), np.float32), np.zeros(rows * columns, np.float32)
        np.maximum.at(highest, pixel, draws)

        events = pq.read_table(tables.results.events, columns=["person", *(f"{state}_day" for state in STATES[1:])])
        self.replicate, self.people = int(events.schema.metadata[b"replicate"]), len(people)
        # In a random order, so that the first few cases are a fair sample, and much the same from day to day.
        order = random.permutation(len(events))
        person = events["person"].to_numpy()[order]
        self.begins = np.stack([events[f"{state}_day"].to_numpy()[order] for state in STATES[1:]])
        self.pixel, self.names = pixel[person], tables.state_names
        # An infection decides its person's state until their next infection.
        following = next_episodes(person, self.begins[0])
        self.until = np.where(following >= 0, self.begins[0][following], np.inf)
        self.is_shown = np.flatnonzero(draws[person] == highest[self.pixel])

    def inks(self) -> np.ndarray:
        """The RGBA colour of each ink."""
        greys = [str(level) for level in np.linspace(0.84, 0.42, SHADES)]
        return to_rgba_array(["none", *self.colours[1:], *greys])

    def on(self, day: int) -> tuple[np.ndarray, np.ndarray]:
        """At the day's end: the ink of each pixel, and the number of people in each state."""
        passed = (self.begins < day + 1) & (self.until >= day + 1)
        ink, state = self.ground.copy(), passed[:, self.is_shown].sum(0)
        ink[self.pixel[self.is_shown[state > 0]]] = state[state > 0]
        marked = np.flatnonzero(passed[0] & ~passed[2])[:MARKED_CASES]
        for offset in (0, 1, self.shape[1], self.shape[1] + 1):
            ink[self.pixel[marked] + offset] = 1 + passed[1, marked]
        return ink.reshape(self.shape), -np.diff([self.people, *map(np.count_nonzero, passed), 0])

    def draw(self, axes: Axes, day: int) -> np.ndarray:
        ink, counts = self.on(day)
        axes.imshow(self.inks()[ink], extent=self.extent, interpolation="nearest", zorder=3)
        base_map(axes, self.geography)
        return counts

    def keys(self) -> list[Line2D]:
        return [
            Line2D([], [], color=colour, marker="s", linestyle="", label=state.capitalize())
            for state, colour in zip(self.names, self.colours, strict=True)
        ]

"""What the report's map draws: outlines, infections by zone and week, and one replicate's people."""

import base64
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq
import shapely

from geoseir.files import read_arrays
from geoseir.population.store import read_homes
from geoseir.render.palettes import STATES
from geoseir.render.state_map import next_episodes
from geoseir.render.tables import Tables

# Positions are whole numbers up to this, from the top left.
GRID = 16_000
OUTLINE_TOLERANCE = 4
# These limit the file's size: a dot takes 5 to 13 bytes, and a week of one zone takes 5.
MAX_DOTS = 520_000
MAX_ZONE_WEEKS = 750_000
MAX_LABELS = 60
STAGES = ("exposed", "infectious", "removed")


def packed(values: Any, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode()


class MapFrame(NamedTuple):
    west: float
    north: float
    unit_m: float

    def place(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.round((x - self.west) / self.unit_m), np.round((self.north - y) / self.unit_m)

    def outline(self, shape: shapely.Geometry | None) -> str:
        """The shape's simplified outline as an SVG path."""
        parts = shapely.get_parts(shapely.simplify(shape, OUTLINE_TOLERANCE * self.unit_m))
        rings = (np.column_stack(self.place(*shapely.get_coordinates(ring).T)) for ring in shapely.get_rings(parts))
        steps = (np.diff(ring[:-1].astype(int), axis=0, prepend=0).ravel() for ring in rings)
        return "".join(f"M{x} {y}l{' '.join(map(str, rest))}z" for x, y, *rest in steps)

    def centre(self, shape: shapely.Geometry) -> list[float]:
        """A point within the shape."""
        point = shapely.get_coordinates(shape.point_on_surface())
        return np.ravel(self.place(*point.T)).tolist() or [0, 0]


def zone_infections(tables: Tables) -> tuple[np.ndarray, np.ndarray]:
    """Residents [zone], and mean infections [scenario, zone, week]."""
    names = ("zone_residents", "zone_weekly_infections")
    residents, weekly = zip(
        *(read_arrays(member.results.maps, names).values() for member in tables.members), strict=True
    )
    if not tables.parts:
        return residents[0], weekly[0]
    return np.array([part.sum() for part in residents]), np.stack([part.sum(1) for part in weekly], axis=1)


def people_dots(tables: Tables, frame: MapFrame) -> dict[str, Any]:
    """The people who are ever infected and the others, sorted by zone, with the day of each change of state."""
    people = read_homes(tables.results.people)
    events = pq.read_table(tables.results.events, columns=["person", *(f"{stage}_day" for stage in STAGES)])
    shown = np.random.default_rng(0).choice(len(people), min(MAX_DOTS, len(people)), replace=False)
    shown = shown[np.argsort(people.zone[shown], kind="stable")]
    event_of = np.full(len(people), -1, np.int32)
    person = events["person"].to_numpy()
    following = next_episodes(person, events["exposed_day"].to_numpy())
    firsts = np.delete(np.arange(len(events)), following[following >= 0])
    event_of[person[firsts]] = firsts
    infected, spared = shown[event_of[shown] >= 0], shown[event_of[shown] < 0]

    def group(persons: np.ndarray) -> dict[str, Any]:
        x, y = np.clip(frame.place(people.x[persons], people.y[persons]), 0, GRID)
        starts = people.zone[persons].searchsorted(np.arange(len(people.zone_names) + 1))
        return {"x": packed(x, "<u2"), "y": packed(y, "<u2"), "zoneStarts": starts.tolist()}

    # Later infections follow the first ones, and each names the next of its person by its position.
    later = following[(following >= 0) & np.isin(person, infected)]
    listed, position = np.concatenate([event_of[infected], later]), np.zeros(len(events) + 1, int)
    position[listed] = np.arange(len(listed))
    days = {stage: events[f"{stage}_day"].to_numpy()[listed] for stage in STAGES}
    return {
        "scenario": events.schema.metadata[b"scenario"].decode(),
        "replicate": int(events.schema.metadata[b"replicate"]),
        "shown": len(shown),
        "residents": len(people),
        "sampled": len(shown) < len(people),
        "states": list(tables.state_names) if tables.state_names != STATES else [*STATES[:3], "recovered or dead"],
        "next": packed(position[following[listed]] if len(later) else [], "<u4"),
        "spared": group(spared),
        "infected": group(infected)
        | {stage: packed(day.clip(0, tables.study.days), "<u2") for stage, day in days.items()},
    }


def map_data(tables: Tables) -> dict[str, Any]:
    is_clustered = tables.study.population.clusters and not tables.parts
    has_people = not (tables.parts or is_clustered)
    geography = tables.geography
    west, south, east, north = shapely.total_bounds([geography.boundary, *geography.zones]).tolist()
    frame = MapFrame(west, north, max(east - west, north - south) / GRID)
    names = tables.zone_labels
    residents, weekly = zone_infections(tables)
    weekly = weekly[: max(MAX_ZONE_WEEKS // weekly[0].size, 1)]
    return {
        "width": (east - west) / frame.unit_m,
        "height": (north - south) / frame.unit_m,
        "unitMetres": frame.unit_m if has_people or geography.crs else None,
        "water": frame.outline(geography.water),
        "outlines": [frame.outline(zone) for zone in geography.zones],
        "centres": [frame.centre(zone) for zone in geography.zones],
        "names": [f"Supercluster {name}" if is_clustered else name for name in names],
        "labels": names if not (has_people or geography.crs) and len(names) <= MAX_LABELS else [],
        "residents": residents.tolist(),
        "scenarios": tables.study.scenario_names[: len(weekly)],
        "weeks": weekly.shape[2],
        "infections": packed(weekly, "<f4"),
        "people": people_dots(tables, frame) if has_people else None,
    }

"""Display names for the zones, such as district names in place of census codes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from geoseir.errors import InputError
from geoseir.inputs.cells import trimmed
from geoseir.inputs.names import listing
from geoseir.inputs.shapes import cells_or_attributes, read_shapes
from geoseir.inputs.table import under_header
from geoseir.inputs.zone_columns import count_matches, header_with
from geoseir.inputs.zone_names import parts_of, zone_finder
from geoseir.notices import key, log, under
from geoseir.project import locate
from geoseir.study.region import ZonesSpec
from geoseir.study.zone_tables import ZoneLabels


def read_zone_labels(spec: ZoneLabels | None, zones: ZonesSpec | None, zone_names: Sequence[str]) -> tuple[str, ...]:
    """A distinct display name for each zone. A zone without one keeps its name."""
    if spec is None:
        return tuple(zone_names)
    with under("zone_labels"):
        pairs = _from_table(spec, spec.file, zone_names) if spec.file else _from_zones(spec, zones)
    find, labels = zone_finder(zone_names), defaultdict[int, dict[str, None]](dict)
    for name, label in pairs:
        if len(matched := find(name)) == 1 and label:
            labels[matched[0]][" ".join(label.split())] = None
    # A merged zone has a label for each of its parts. More labels than that contradict each other.
    if unclear := [zone for zone in labels if len(labels[zone]) > len(parts_of(zone_names[zone]))]:
        log.warning(
            f"zone_labels: the column {spec.label_column!r} gives several names to "
            f"{listing(zone_names[zone] for zone in unclear)}. The first is shown."
        )
    if unlabelled := [name for zone, name in enumerate(zone_names) if zone not in labels]:
        log.warning(f"zone_labels: there is no display name for {listing(unlabelled)}. They are shown as they are.")
    shown = [" and ".join(list(labels[zone])[: len(parts_of(name))]) or name for zone, name in enumerate(zone_names)]
    uses = Counter(shown)
    return tuple(
        label if uses[label] == 1 else f"{label} ({name})" for label, name in zip(shown, zone_names, strict=True)
    )


def _from_zones(spec: ZoneLabels, zones: ZonesSpec | None) -> Iterable[tuple[str, str]]:
    if zones is None:
        raise InputError(f"zone_labels: the zones do not come from a file. Give {key('file')}, or remove the section.")
    shapes = read_shapes(zones)
    return zip(shapes.names(zones), shapes.column(spec.label_column), strict=True)


def _from_table(spec: ZoneLabels, reference: str, zone_names: Sequence[str]) -> Iterable[tuple[str, str]]:
    path, find = locate(reference), zone_finder(zone_names)
    cells = trimmed(cells_or_attributes(path, spec))
    table = under_header(path, cells, header_with(cells, spec.label_column), spec)
    label_column = table.column(spec.label_column)
    if spec.zone_column:
        zone_column = table.column(spec.zone_column)
    else:
        # An unnamed column holds row numbers, which could match numbered zones by accident.
        others = [column for column in table.rows if column != label_column]
        zone_column = max(others, key=lambda c: (count_matches(table, c, find), bool(table.names[c])), default=0)
    return zip(table.rows[zone_column], table.rows[label_column], strict=True)

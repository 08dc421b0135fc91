"""Display names for zones and for the areas that join several."""

from collections.abc import Iterable, Sequence

from geoseir.inputs.zone_names import zone_finder


def area_labels(areas: Iterable[str], zone_names: Sequence[str], zone_labels: Sequence[str]) -> dict[str, str]:
    """The display name of each area, which lists those of its zones. An area without any keeps its own name."""
    find, labels = zone_finder(zone_names), {}
    for area in areas:
        zones = find(area)
        is_labelled = any(zone_labels[zone] != zone_names[zone] for zone in zones)
        labels[area] = ", ".join(zone_labels[zone] for zone in zones) if is_labelled else area
    return labels

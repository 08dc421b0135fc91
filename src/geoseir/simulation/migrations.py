"""Reading the fits and prepared scenarios that earlier releases stored.

Two releases wrote format 1. The first had one variant, no groups and no waning; the second added arrays for those.
Format 1 kept a plan's arrays in one flat list, and packed the guide's areas and variants into the columns of one array.
Each function here takes arrays by their stored names, and returns them under the names of the present format.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from geoseir.engine.arrays import ABSENCE, CLOSURE, CONTROL, FADING, REDUCTION, RULE, SHEDDING, VARIANT
from geoseir.engine.boxes import no_nearby
from geoseir.engine.tables import UNPROTECTED, no_groups, no_history, per_dose_table
from geoseir.outcomes import OUTCOMES
from geoseir.settings import ELSEWHERE, SETTINGS
from geoseir.simulation.costs import BURDEN, burden_of
from geoseir.simulation.plan import LAYER, NONE, STREAM, Parameters, ZonePlan, for_variants

Arrays = dict[str, np.ndarray]
NO_DRAWS = np.empty((1, 0))
RENAMED_PARAMETERS = {"kept": "baseline_reaction"}
# Each packed array of the guide, and the two that replace it.
PACKED_GUIDE = {"factors": ("area_factors", "variant_factors"), "course": ("area_incidence", "variant_incidence")}
# Where each of format 1's flat arrays now belongs.
SECTIONS = {
    "world": "zone_residents",
    "world.people": "age_group zone weight",
    "world.places": "reach_m homes slots covers region_row weight_before clusters",
    "world.nearby": "falloff first_box boxes first_slot mass attempts",
    "world.groups": "grouped group_of groups members",
    "world.grid": "cell_m column row residents cell_of",
    "plan": "seed age_counts zone_period_days",
    "plan.course": "stage_shapes stage_days variants variant_keys shedding symptomatic seroconversion_days",
    "plan.contacts": "layers contact_rates group_sizes layer_factor kernel setting_below beta_day beta_factor "
    "radius_m global_share",
    "plan.immunity": "protected_from after_doses after_infection all_or_nothing includes_infection escape by_age "
    "before doses",
    "plan.outcomes": "outcome_kinds outcome_shapes risk relative_risk by_variant",
    "plan.seeding": "streams imports",
    "plan.policy": "rules rule_triggers limits limit_triggers zone_sets strata burdens calendar",
}
_SEPARATION, _SEARCH = "for_days adherence reduction reduction_at_home", "lookback_days close_contacts coverage"
# By the type of a lever that acts on single people, the class of its record and the fields that this adds.
RESPONSES = {
    "testing": (
        "TestingResponse",
        "symptomatic other_illness contacts screening sensitivity specificity result_days capacity_per_day",
    ),
    "case_isolation": ("IsolationResponse", _SEPARATION),
    "household_quarantine": ("HouseholdResponse", _SEPARATION),
    "tracing": ("TracingResponse", f"{_SEPARATION} {_SEARCH} capacity_per_day"),
    "ring_vaccination": ("RingResponse", f"{_SEARCH} within_m capacity_per_day protection_delay_days"),
}


def _unpacked_guide(packed: np.ndarray, variants: int) -> tuple[np.ndarray, np.ndarray]:
    """Format 1 had a column for each area, followed by one for each variant in reverse order."""
    areas = max(packed.shape[-1] - variants, 0)
    return packed[..., :areas], packed[..., areas:][..., ::-1]


def _parameters(stored: Mapping[str, np.ndarray], prefix: str, absent: np.ndarray) -> Arrays:
    """The fields of `Parameters`, from the arrays whose names begin with `prefix`. A missing one is `absent`.

    Format 1 also had `followers` and `imports_trend`: imports that the guide added. They were a fault, and are dropped.
    """
    arrays = {name.removeprefix(prefix): values for name, values in stored.items() if name.startswith(prefix)}
    arrays |= {new: arrays[old] for old, new in RENAMED_PARAMETERS.items() if old in arrays}
    for old, new in PACKED_GUIDE.items():
        if arrays.get(old, absent).size:
            arrays |= zip(new, _unpacked_guide(arrays[old], arrays["fitted_variants"].shape[-1]), strict=True)
    return {name: arrays.get(name, absent) for name in Parameters._fields}


def migrated_fit(stored: Mapping[str, np.ndarray]) -> Arrays:
    """The arrays of a `draws.npz` of any format."""
    return {
        prefix + name: values
        for prefix, absent in (("estimate.", NONE), ("draws.", NO_DRAWS))
        for name, values in _parameters(stored, prefix, absent).items()
    }


def _added_by_second_release(stored: Mapping[str, np.ndarray]) -> Arrays:
    """The first release had one variant, no groups, no symptoms, no immunity at the start and no waning."""
    scopes = stored["import_scopes"]
    streams = np.array([(*scope, 0, 0, 0, 0, 0, np.inf, ELSEWHERE) for scope in scopes.tolist()], STREAM)
    streams["first_cases"][0] = stored["initial_cases"]
    return {
        **no_nearby()._asdict(),
        **no_groups()._asdict(),
        "layers": np.array([(ELSEWHERE, False, True, 0, 1)], LAYER),
        "contact_rates": stored["contact_rates"][None],
        "layer_factor": np.ones((1, len(stored["beta_factor"]))),
        "stage_shapes": stored["stage_shapes"][[0, 1, 1]],
        "variants": np.array([(1, 1, 1, -np.inf)], VARIANT),
        "shedding": np.array([(0, 1, 1, 0)], SHEDDING),
        "streams": streams,
        "after_doses": per_dose_table(stored["susceptibility"], stored["severity"]),
        "after_infection": np.array([(0, 1, 0, 0), *[UNPROTECTED] * len(OUTCOMES)], FADING),
        "all_or_nothing": np.zeros(2, bool),
        "includes_infection": np.array([True, False]),
        "escape": np.zeros((1, 2)),
        "before": no_history(0),
        "by_variant": np.ones((1, len(OUTCOMES))),
        "zone_period_days": np.array(7),
        "seroconversion_days": np.array(14),
        "doses": np.array(0),
        **dict.fromkeys(("group_sizes", "kernel", "symptomatic", "by_age", "variant_keys", "strata"), NONE),
    }


def _rules(stored: np.ndarray) -> np.ndarray:
    rules = np.zeros(len(stored), RULE)
    for name in stored.dtype.names or ():
        rules["factor" if name == "kept" else name] = stored[name]
    return rules


def _burdens(flat: Mapping[str, np.ndarray]) -> np.ndarray:
    """Format 1 told what a rule costs from its kind."""
    burdens = []
    for rule in flat["rules"]:
        settings = [name for index, name in enumerate(SETTINGS) if rule["settings"] >> index & 1] or SETTINGS
        restricted = rule["uptake"] if rule["kind"] in (CONTROL, CLOSURE, ABSENCE) else 1
        absent = {CLOSURE: rule["uptake"], ABSENCE: rule["uptake"], REDUCTION: 1 - rule["factor"]}.get(rule["kind"], 0)
        burdens.append(burden_of(settings, restricted, absent))
    burdens += [burden_of()] * len(flat["limits"])
    records, triggers = [*flat["rules"], *flat["limits"]], [*flat["rule_triggers"], *flat["limit_triggers"]]
    return np.array(
        [
            (record["start"], record["end"], record["ages"], record["zones"], trigger, 0, *burden)
            for record, trigger, burden in zip(records, triggers, burdens, strict=True)
        ],
        BURDEN,
    )


def _response(stored: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    name, keys = RESPONSES[stored["type"]]
    fields = {key: stored[key] for key in f"key trigger ages zones after_days {keys}".split()}
    fields["spans"] = [(stored["delayed_start"], stored["end"])]
    if isinstance(fields.get("sensitivity"), dict):
        fields["sensitivity"] = sorted((float(day), value) for day, value in fields["sensitivity"].items())
    if isinstance(fields.get("coverage"), int | float):
        fields["coverage"] = dict.fromkeys(SETTINGS, fields["coverage"])
    return name, fields


def steering_from_format_1(stored: Mapping[str, np.ndarray]) -> dict[str, Any] | None:
    """What `Steering.from_stored` reads. Format 1 kept the levers' config keys, as JSON within an array of bytes."""
    if not stored.get("steering", NONE).size:
        return None
    steering = {"policy": None} | json.loads(stored["steering"].tobytes())
    for switch in steering["switches"]:
        when = switch.pop("when")
        switch["trigger"] = None if when == "policy" else when
    return steering | {"responses": [_response(response) for response in steering["responses"]]}


def prepared_from_format_1(stored: Mapping[str, np.ndarray]) -> Arrays:
    """The arrays of a prepared scenario."""
    flat = {**stored, **(_added_by_second_release(stored) if "import_scopes" in stored else {})}
    flat["rules"] = _rules(flat["rules"])
    flat["burdens"], flat["calendar"] = _burdens(flat), np.empty(0, BURDEN)
    draws = _parameters(flat, "", NO_DRAWS)
    # The guide's columns were those of the fit's variants, even in a scenario that has others.
    for name, neutral in (("variant_factors", 1), ("variant_incidence", 0)):
        draws[name] = for_variants(draws[name], draws["fitted_variants"][0], flat["variant_keys"], neutral)
    added = {f"plan.zones.{name}": values for name, values in ZonePlan()._asdict().items()}
    return (
        added
        | {f"draws.{name}": values for name, values in draws.items()}
        | {
            f"{section}.{name.removeprefix('outcome_')}": flat[name]
            for section, names in SECTIONS.items()
            for name in names.split()
        }
    )

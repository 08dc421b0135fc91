"""The plausible alternative assumptions under which the `sensitivity` target fits a study again."""

from typing import Any

from geoseir.study.model import Study

AS_GIVEN = "as given"


def _scaled(value: Any, factor: float, most: float = float("inf")) -> Any:
    return (
        {key: _scaled(entry, factor, most) for key, entry in value.items()}
        if isinstance(value, dict)
        else min(value * factor, most)
    )


def _generation_time(study: Study, factor: float) -> dict[str, Any]:
    disease: dict[str, Any] = {
        name: {"mean_days": _scaled(getattr(study.disease, name).mean_days, factor)}
        for name in ("latent", "infectious")
    }
    if study.disease.symptoms:
        disease["symptoms"] = {"delay": {"mean_days": factor * study.disease.symptoms.delay.mean_days}}
    variants = {
        name: {key: factor * days for key in ("latent_days", "infectious_days") if (days := getattr(spec, key))}
        for name, spec in study.variants.items()
    }
    return {"disease": disease, "variants": variants}


def _reach(study: Study, factor: float) -> dict[str, Any]:
    if kernel := study.transmission.kernel:
        return {"transmission": {"kernel": {"scale_m": max(factor * kernel.scale_m, 1)}}}
    return {"transmission": {"radius_m": _scaled(study.transmission.radius_m, factor, 1e7)}}


def alternatives(study: Study) -> dict[str, dict[str, Any]]:
    """Overrides by name, with the study itself first."""
    if study.sensitivity.alternatives:
        return {AS_GIVEN: {}} | study.sensitivity.alternatives
    overrides = {
        AS_GIVEN: {},
        "a fifth shorter generations": _generation_time(study, 0.8),
        "a fifth longer generations": _generation_time(study, 1.2),
    }
    severe = {name: spec for name, spec in study.outcomes.items() if name != "cases"}
    for label, factor in (
        (("two thirds of the severity", 2 / 3), ("half as much severity again", 1.5)) if severe else ()
    ):
        overrides[label] = {
            "outcomes": {name: {"risk": _scaled(spec.risk, factor, 1)} for name, spec in severe.items()}
        }
    if not study.population.clusters:
        overrides |= {"a third of the reach": _reach(study, 1 / 3), "three times the reach": _reach(study, 3)}
    if (cases := study.outcomes.get("cases")) and study.fit and "cases" not in study.fit.reporting:
        overrides["half the reported share of cases"] = {
            "outcomes": {"cases": {"reported_share": _scaled(cases.reported_share, 0.5)}}
        }
    return overrides

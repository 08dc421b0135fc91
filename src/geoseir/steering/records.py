"""What a plan holds about all that responds to the epidemic, as typed records, and their form on disk."""

import datetime
from dataclasses import asdict, dataclass
from typing import Any, Self

from geoseir.steering import responses
from geoseir.steering.behaviour import BehaviourRecord
from geoseir.steering.levers import ResponseRecord
from geoseir.steering.switches import PolicySource, SwitchRecord, TriggerRecord


def _switch(stored: dict[str, Any]) -> SwitchRecord:
    trigger = TriggerRecord(**stored["trigger"]) if stored["trigger"] else None
    return SwitchRecord(stored["name"], stored["rows"], stored["start"], trigger)


@dataclass(frozen=True)
class Steering:
    start: datetime.date
    zone_names: tuple[str, ...]
    responses: list[ResponseRecord]
    switches: list[SwitchRecord]
    behaviour: BehaviourRecord | None
    policy: PolicySource | None
    reports_tests: bool  # whether the reported cases are the positive tests

    def stored(self) -> dict[str, Any]:
        """As plain values for a JSON file. Each response goes with the name of its class in `responses`."""
        return asdict(self) | {
            "start": str(self.start),
            "responses": [(type(response).__name__, asdict(response)) for response in self.responses],
        }

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        return cls(
            start=datetime.date.fromisoformat(stored["start"]),
            zone_names=tuple(stored["zone_names"]),
            responses=[vars(responses)[name](**fields) for name, fields in stored["responses"]],
            switches=[_switch(switch) for switch in stored["switches"]],
            behaviour=stored["behaviour"] and BehaviourRecord(**stored["behaviour"]),
            policy=stored["policy"] and PolicySource(**stored["policy"]),
            reports_tests=stored["reports_tests"],
        )

"""What an infection can lead to. Arrays by outcome have this order."""

from typing import Literal, get_args

OutcomeName = Literal["cases", "admissions", "intensive_care", "deaths"]
OUTCOMES: tuple[str, ...] = get_args(OutcomeName)

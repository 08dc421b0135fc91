"""The settings in which people meet. Arrays by setting, and the engine's setting numbers, are in this order."""

from typing import Literal, get_args

Setting = Literal["home", "work", "school", "other"]
# Where people meet in groups during the day, away from their homes.
DaytimeSetting = Literal["work", "school"]
SettingOutsideHome = Literal["work", "school", "other"]

SETTINGS: tuple[Setting, ...] = get_args(Setting)
AT_HOME, AT_WORK, AT_SCHOOL, ELSEWHERE = range(len(SETTINGS))

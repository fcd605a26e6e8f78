"""The settings that Pilatus and Eiger detectors write into `_array_data.header_contents`, a line each."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_UNIT = r"(?: ([A-Za-z][\w/]*)\.?)?"
_TIME = re.compile(r"\d{4}[-/](?:\d\d|[A-Za-z]{3})[-/]\d\d[T ]\d\d:.*")
_SENSOR = re.compile(r"(\w+) sensor, thickness (.*)")
_SETTING = re.compile(r"([^ :=]+) ?[:=]? ?(.*)")
_SINGLE = re.compile(_NUMBER + _UNIT)
_PAIR = re.compile(rf"\(? ?{_NUMBER}(?: ?, ?| \w+ x ){_NUMBER} ?\)?{_UNIT}")
_LONGEST_QUANTITY = 200


class Setting(NamedTuple):
    name: str
    text: str
    value: float | None = None
    second_value: float | None = None
    unit: str | None = None


def settings(contents: str) -> Iterator[Setting]:
    for line in contents.split("\n"):
        line = " ".join(line.strip().lstrip("#").split())
        if _TIME.fullmatch(line):
            yield Setting("Time", line)
        elif sensor := _SENSOR.fullmatch(line):
            yield Setting("Sensor_material", sensor[1])
            yield _quantity("Sensor_thickness", sensor[2])
        elif setting := _SETTING.fullmatch(line):
            yield _quantity(setting[1], setting[2])


def _quantity(name: str, text: str) -> Setting:
    if len(text) <= _LONGEST_QUANTITY:
        if single := _SINGLE.fullmatch(text):
            return Setting(name, text, float(single[1]), None, single[2])
        if pair := _PAIR.fullmatch(text):
            return Setting(name, text, float(pair[1]), float(pair[2]), pair[3])
    return Setting(name, text)

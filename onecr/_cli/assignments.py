"""What is typed as NAME=VALUE: stresses, laws, rows and hypotheses."""

import math
from collections.abc import Sequence
from typing import Any

from onecr._data.labels import column_named
from onecr._data.stress import only_stress, stress_inputs
from onecr._data.tables import OneShotData


def _split(item: str, names: Sequence[str], flag: str) -> tuple[str, str]:
    """A name of the data and its value. Either may hold an equals sign itself."""
    for cut in reversed([k for k, letter in enumerate(item) if letter == "="]):
        try:
            return column_named(item[:cut], names, flag), item[cut + 1 :].strip()
        except ValueError:
            continue
    example = " or ".join(f"'{name}=VALUE'" for name in names)
    raise ValueError(f"{flag} takes {example}; got {item!r}.")


def _by_stress(given: list[str], data: OneShotData, flag: str) -> dict[str, list[str]]:
    """The values for each stress. One without a name is for the only stress that it can mean."""
    names = list(stress_inputs(data))
    found: dict[str, list[str]] = {}
    if given and not names:
        raise ValueError(f"These data have no stress, so {flag} does not apply.")
    for item in given:
        if "=" not in item and (name := only_stress(data)):
            found.setdefault(name, []).append(item)
        else:
            name, value = _split(item, names, flag)
            found.setdefault(name, []).append(value)
    return found


def _single(found: dict[str, list[Any]], flag: str) -> dict[str, Any]:
    for name, values in found.items():
        if len(values) > 1:
            raise ValueError(f"{flag} gives '{name}' twice.")
    return {name: values[0] for name, values in found.items()}


def _number(text: str, name: str, flag: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ValueError(f"{flag} takes '{name}=VALUE' with a number; got {text!r}.")


def stress_values(given: list[str], data: OneShotData, flag: str) -> dict[str, list[Any]]:
    """A percentage stays text, for only the data know whether 40% is 40 or 0.4."""
    return {
        name: [
            text if name in data.levels or text.endswith("%") else _number(text, name, flag)
            for text in texts
        ]
        for name, texts in _by_stress(given, data, flag).items()
    }


def one_stress(given: list[str], data: OneShotData, flag: str) -> dict[str, Any]:
    return _single(stress_values(given, data, flag), flag)


def laws(given: list[str], data: OneShotData) -> dict[str, str] | None:
    found = _single(_by_stress(given, data, "--law"), "--law")
    return {name: law.lower() for name, law in found.items()} or None


def slopes(given: list[str], data: OneShotData) -> float | dict[str, float]:
    """One without a name is for the only stress that has a law."""
    if len(given) == 1 and "=" not in given[0]:
        return _number(given[0], "NAME", "--slope")
    found = _single(_by_stress(given, data, "--slope"), "--slope")
    return {name: _number(text, name, "--slope") for name, text in found.items()}


def rows(given: list[str]) -> dict[str, list[str]]:
    """The reader, which knows the columns, moves the cut if a value holds an equals sign."""
    found: dict[str, list[str]] = {}
    for item in given:
        name, _, value = item.rpartition("=")
        if not name:
            raise ValueError(
                f"--leave-out takes NAME=VALUE, or NAME= for a blank cell; got {item!r}."
            )
        found.setdefault(name.strip(), []).append(value)
    return found


def hypothesis(given: list[str], flag: str) -> dict[str, float]:
    found: dict[str, list[float]] = {}
    for item in given:
        name, _, value = item.rpartition("=")
        if not name:
            raise ValueError(f"{flag} takes NAME=VALUE, such as theta11=0; got {item!r}.")
        found.setdefault(name.strip(), []).append(_number(value, name, flag))
    return _single(found, flag)

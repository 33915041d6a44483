"""What differs between two templates or fits."""

from collections.abc import Iterator
from typing import Any

from boilfit.language.parser import normalised_equations
from boilfit.language.template import DEFAULT_GEOMETRY, DEFAULT_PROCESS, Template
from boilfit.language.template_file import as_tables
from boilfit.store.fit_record import check_record

_OF_FIT = ("data", "settings", "anchor", "start", "properties", "versions", "metrics")


def changes(a: Template, b: Template) -> list[dict[str, Any]]:
    old, new = _sections(a), _sections(b)
    found = []
    # Between a fit and a plain template, the whole record would count as changed.
    for section in (name for name in old if name in new):
        before, after = dict(_leaves(old[section])), dict(_leaves(new[section]))
        found += [
            {"section": section, "key": key, "a": before.get(key), "b": after.get(key)}
            for key in before | after
            if before.get(key) != after.get(key)
        ]
    return found


def _sections(template: Template) -> dict[str, Any]:
    tables = as_tables(template)
    fit = template.fit
    constants = tables["constants"]
    sections = {
        "template": {
            **{key: tables.get(key) for key in ("predicts", "units", "solve", "by_fluid")},
            "process": template.process or DEFAULT_PROCESS,
            "geometry": template.geometry or DEFAULT_GEOMETRY,
        },
        "equations": normalised_equations(template.equations),
        "constants": {name: keys.get("value") for name, keys in constants.items()},
        "bounds": {name: {**keys, "value": None} for name, keys in constants.items()},
        "range": template.range,
    }
    if fit:
        check_record(fit, template.origin)
        sections |= {key: fit.get(key, {}) for key in _OF_FIT}
        sections["data"] = {"n_points": fit["data"]["n_points"]} | {
            # The reading follows from the file and the options.
            f"file {number}": {
                **file,
                "dropped": [issue.get("row") for issue in file.get("dropped", [])] or None,
                "reading": None,
            }
            for number, file in enumerate(fit["data"]["files"], start=1)
        }
        # They follow from the seed and the number of runs.
        sections["settings"] = {**fit["settings"], "seeds": None}
    return sections


def _leaves(table: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value

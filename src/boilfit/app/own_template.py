"""A correlation that the user types, as a template file beside the table."""

import hashlib
import json
import re
from pathlib import Path

from boilfit.data.output import replace_file
from boilfit.errors import InputError, Place

_CONSTANT = re.compile(r"(\w+)\s*=\s*(\S+?)(?:\s*,?\s+from\s+(\S+)\s+to\s+(\S+))?")
_ASSIGNED = re.compile(r"^\s*([A-Za-z]\w*)\s*=", re.MULTILINE)


def written(folder: Path, equations: str, constants: str, process: str) -> Path:
    """The file. What the last equation gives is what the template predicts."""
    equations = equations.replace("\r\n", "\n").replace("\t", " ").rstrip()
    if not (assigned := _ASSIGNED.findall(equations)):
        cure = "Write one a line, such as h = C1 * q^C2 * p_r^C3."
        raise InputError(Place(detail="Equations"), "there is no equation.", cure)
    keys = {"format": 1, "name": "my-correlation", "predicts": assigned[-1], "process": process, "equations": equations}
    # JSON's strings are TOML's too. On one line, an error counts the lines of the equations, as the user sees them.
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items() if value]
    text = "\n".join([*lines, "", "[constants]", *_constants(constants), ""]).encode(errors="replace")
    path = folder / f"my-correlation-{hashlib.sha256(text).hexdigest()[:6]}.toml"
    replace_file(path, text, ())
    return path


def _constants(text: str) -> list[str]:
    entries = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if not line.strip():
            continue
        place = Place(detail=f"Constants, line {number}")
        match = _CONSTANT.fullmatch(line.strip())
        try:
            value, *bounds = [float(part) for part in match.groups()[1:] if part] if match else []
        except ValueError:
            cure = "Write C1 = 0.5, or with bounds C1 = 0.5 from 0 to 2. The decimal mark is a point."
            raise InputError(place, f'"{line.strip()[:40]}" is not a constant with its starting value.', cure) from None
        assert match
        if match[1] in entries:
            raise InputError(place, f"{match[1]} is given twice.", "Keep one of them.")
        ends = "".join(f", {key} = {end!r}" for key, end in zip(("min", "max"), bounds, strict=False))
        entries[match[1]] = f"{json.dumps(match[1])} = {{ value = {value!r}{ends} }}"
    return list(entries.values())

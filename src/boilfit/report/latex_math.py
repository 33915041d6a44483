"""A formula's layout as LaTeX."""

import re
from collections import Counter
from collections.abc import Iterable

from boilfit.report.latex_text import latex_text
from boilfit.report.line_breaking import LINE, lines_of
from boilfit.report.typeset import GREEK, Box, symbol_parts

_SIGNS = {
    "or": r"\text{ or }", "and": r"\text{ and }", "lt": "<", "le": r"\le", "gt": ">", "ge": r"\ge", "eq": "=",
    "ne": r"\ne", "add": "+", "sub": "-", "dot": r"\cdot", "beside": r"\,", "times": r"\times",
}  # fmt: skip
_FORMS = {
    "neg": "-{}",
    "slash": "{}/{}",
    "fraction": r"\frac{{{}}}{{{}}}",
    "pow": "{}^{{{}}}",
    "sqrt": r"\sqrt{{{}}}",
    "abs": r"\left|{}\right|",
    "not": r"\text{{not }}{}",
}


class MathWriter:
    def __init__(self, names: Iterable[str] = ()) -> None:
        symbols = {name: symbol(name) for name in names}
        uses = Counter(symbols.values())
        # a1 and a_1 must not look alike.
        self.symbols = {name: own if uses[own] == 1 else _word(name, "mathit") for name, own in symbols.items()}

    def lines(self, left: Box, right: Box, room: float = LINE) -> list[str]:
        """An equation's lines. Those after the first are indented."""
        first, *others = (" ".join(map(self.math, line)) for line in lines_of(left, right, room))
        return [first, *(rf"\qquad {{}} {line}" for line in others)]

    def math(self, box: Box) -> str:
        parts = [self.math(part) for part in box.parts]
        match box.kind, parts:
            case "number", _:
                return number(float(box.text))
            case "name", _:
                return self.symbols.get(box.text) or symbol(box.text)
            case "sign", _:
                return _SIGNS[box.text]
            case "bracket", _:
                return r"\bigl(" if box.text == "(" else r"\bigr)"
            case "word", _:
                return box.text if box.text in ";," else rf"\;\text{{{box.text}}}\;"
            case "brackets", (inner,):
                return _fenced(inner)
            case kind, (left, right) if kind in _SIGNS:
                return f"{left} {_SIGNS[kind]} {right}"
            case kind, _ if kind in _FORMS:
                return _FORMS[kind].format(*parts)
            case "cases", _:
                conditions = [*(rf"\text{{if }} {condition}" for condition in parts[1::2]), r"\text{otherwise}"]
                rows = (rf"\displaystyle {value} & {when}" for value, when in zip(parts[::2], conditions, strict=True))
                return "\\begin{cases}\n    " + " \\\\[1ex]\n    ".join(rows) + "\n  \\end{cases}"
        name = {"log10": "log_{10}", "atan": "arctan"}.get(box.kind, box.kind)
        return f"\\{name}" + _fenced(", ".join(parts))


def _fenced(math: str) -> str:
    return rf"\left({math}\right)" if re.search(r"\\frac|\\begin|\\left|\^", math) else f"({math})"


def number(value: float) -> str:
    digits, _, exponent = repr(value).partition("e")
    return digits.removesuffix(".0") + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")


def _word(word: str, font: str) -> str:
    if word in GREEK:
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else f"\\{font}{{{latex_text(word)}}}"


def symbol(name: str) -> str:
    base, *subscripts = symbol_parts(name)
    below = ",".join(part if len(part) <= 2 and part not in GREEK else _word(part, "mathrm") for part in subscripts)
    return _word(base, "mathit") + (f"_{{{below}}}" if below else "")

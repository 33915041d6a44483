"""An expression laid out as a formula is printed: its brackets, fractions, product signs and cases.

`mathml`, `latex_math` and `word` write the same layout, each in its own markup.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum

from boilfit.language.expression import Call, Expression, Name, Number, calls_in
from boilfit.language.template import Template

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"


_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"


GREEK = {
    name: unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    for case, names in (("SMALL", _SMALL), ("CAPITAL", _CAPITAL))
    for name in names.split()
}

RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")


class _Binding(IntEnum):
    CASES = 0
    OR = 1
    AND = 2
    COMPARISON = 3
    SUM = 4
    PRODUCT = 5
    POWER = 6
    ATOM = 7


_BINDINGS = {
    "where": _Binding.CASES,
    "or": _Binding.OR,
    "and": _Binding.AND,
    **dict.fromkeys((*COMPARISONS, "not"), _Binding.COMPARISON),
    **dict.fromkeys(("add", "sub", "neg"), _Binding.SUM),
    **dict.fromkeys(("mul", "div"), _Binding.PRODUCT),
    "abs": _Binding.ATOM,
}


@dataclass(frozen=True)
class Box:
    """A part of a formula.

    `kind` is an operation of the language, or one of these: "number" and "name"; "brackets"; "dot" and "beside" for a
    product; "fraction" and "slash" for a quotient; "cases", whose parts are values and conditions by turns.
    """

    kind: str
    parts: tuple["Box", ...]
    source: Expression
    # A name, or a number's digits.
    text: str = ""


def typeset(expression: Expression, digits: Callable[[float], str]) -> Box:
    """The layout of an expression. `digits` writes a number as Python would, such as 1.5e-05."""
    return _Typesetter(digits).box(expression, _Binding.CASES, is_small=False)


def with_values(expression: Expression, values: Mapping[str, float]) -> Box:
    """The layout of an expression with numbers in place of some names."""
    return typeset(_tidied(_substituted(expression, values)), shortest)


def shortest(value: float) -> str:
    """The fewest digits that give the number back."""
    return next(text for digits in range(6, 18) if float(text := f"{value:.{digits}g}") == value)


def printed_values(template: Template, digits: int) -> dict[str, float]:
    """The constants that have values. The free ones are rounded to so many significant digits."""
    known = {name: constant for name, constant in template.constants.items() if constant.value is not None}
    return {name: float(f"{one.value:.{17 if one.fixed else digits}g}") for name, one in known.items()}


def raised_powers(unit: str) -> str:
    """A unit as it is printed: W/m2K becomes W/m²K."""
    return re.sub(r"(?<=[a-z])(?:\^|\*\*)?(-?[1-4])(?![\d.])", lambda power: power[1].translate(RAISED), unit)


def printed_parts(name: str) -> list[str]:
    """The `symbol_parts` of a name, with Greek letters in place of their names."""
    return [GREEK.get(part, part) for part in symbol_parts(name)]


def symbol_parts(name: str) -> list[str]:
    """A name's letter or word, and then its subscripts."""
    parts = name.split("_")
    if not all(parts):
        return [name]
    if numbered := re.fullmatch(r"([A-Za-z]+)(\d+)", parts[0]):
        parts[:1] = numbered.groups()
    if parts[0] == "cp":
        parts[:1] = "c", "p"
    return parts


@dataclass(frozen=True)
class _Typesetter:
    digits: Callable[[float], str]

    def box(self, node: Expression, least: _Binding, is_small: bool) -> Box:
        """The node, in brackets if it binds more loosely than `least`.

        `is_small` is for an exponent or a condition, where a quotient is set with a slash.
        """
        if self._binding(node) < least:
            return Box("brackets", (self.box(node, _Binding.CASES, is_small),), node)
        if isinstance(node, Number):
            return Box("number", (), node, self.digits(node.value))
        if isinstance(node, Name):
            return Box("name", (), node, node.name)
        kind, parts = self._call(node, is_small)
        return Box(kind, tuple(parts), node)

    def _call(self, node: Call, is_small: bool) -> tuple[str, list[Box]]:
        def operands(*least: _Binding) -> list[Box]:
            return [self.box(arg, binding, is_small) for arg, binding in zip(node.args, least, strict=True)]

        match node.op:
            case "add" | "sub":
                return node.op, operands(_Binding.SUM, _Binding.PRODUCT)
            case "neg":
                return node.op, operands(_Binding.PRODUCT)
            case "mul":
                # A slash before a factor would seem to divide by that factor too.
                is_slashed = [is_small and isinstance(arg, Call) and arg.op == "div" for arg in node.args]
                factors = operands(*(_Binding.ATOM if slashed else _Binding.PRODUCT for slashed in is_slashed))
                # Side by side, two numbers would read as one, and a number and a fraction as their sum.
                return "dot" if _starts_with_digit(factors[1]) else "beside", factors
            case "div" if is_small:
                return "slash", operands(_Binding.PRODUCT, _Binding.POWER)
            case "div":
                return "fraction", operands(_Binding.CASES, _Binding.CASES)
            case "pow":
                base, exponent = node.args
                return node.op, [self.box(base, _Binding.ATOM, is_small), self.box(exponent, _Binding.CASES, True)]
            case "where":
                return "cases", self._cases(node)
            case "not":
                return node.op, operands(_Binding.ATOM)
            case "and" | "or":
                # Brackets spare the reader from knowing which of the two binds more tightly.
                is_alike = [isinstance(arg, Call) and arg.op == node.op for arg in node.args]
                return node.op, operands(*(_Binding.OR if alike else _Binding.COMPARISON for alike in is_alike))
            case op if op in COMPARISONS:
                return op, operands(_Binding.SUM, _Binding.SUM)
        return node.op, operands(*[_Binding.CASES] * len(node.args))

    def _cases(self, node: Expression) -> list[Box]:
        parts = []
        while isinstance(node, Call) and node.op == "where":
            condition, value, node = node.args
            parts += [self.box(value, _Binding.CASES, False), self.box(condition, _Binding.CASES, True)]
        return [*parts, self.box(node, _Binding.CASES, False)]

    def _binding(self, node: Expression) -> _Binding:
        if isinstance(node, Call):
            return _BINDINGS.get(node.op, _Binding.POWER)
        if isinstance(node, Number) and node.value < 0:
            return _Binding.SUM
        return _Binding.PRODUCT if isinstance(node, Number) and "e" in self.digits(node.value) else _Binding.ATOM


def _starts_with_digit(box: Box) -> bool:
    if box.kind in ("add", "sub", "dot", "beside", "slash", "fraction", "pow"):
        return _starts_with_digit(box.parts[0])
    return box.kind == "number" and box.text[0].isdigit()


def _substituted(node: Expression, values: Mapping[str, float]) -> Expression:
    """The node with values for names, and a negative number as the negation of a positive one."""
    if isinstance(node, Call):
        return Call(node.op, tuple(_substituted(arg, values) for arg in node.args))
    value = node.value if isinstance(node, Number) else values.get(node.name)
    if value is None:
        return node
    return Call("neg", (Number(-value),)) if value < 0 else Number(abs(value))


def _tidied(node: Expression) -> Expression:
    """The node as a person would write it once the values are in: a - 2 b for a + (-2) b, and min(a, b, c)."""
    is_negative, node = _unsigned(node)
    if is_negative:
        return Call("neg", (_tidied(node),))
    match node:
        case Call("add" | "sub" as op, (left, right)):
            is_negative, right = _unsigned(right)
            return Call("sub" if is_negative != (op == "sub") else "add", (_tidied(left), _tidied(right)))
        case Call("sqrt", (inner,)) if calls_in([inner], "div", "pow", "sqrt", "where"):
            return Call("pow", (_tidied(inner), Call("div", (Number(1), Number(2)))))
        case Call("min" | "max" as op, (Call(inner_op, firsts), *rest)) if inner_op == op:
            return _tidied(Call(op, (*firsts, *rest)))
        case Call(op, args):
            return Call(op, tuple(map(_tidied, args)))
    return node


def _unsigned(node: Expression) -> tuple[bool, Expression]:
    """Whether a term leads with a minus sign, and the term without it."""
    match node:
        case Call("neg", (inner,)):
            is_negative, rest = _unsigned(inner)
            return not is_negative, rest
        case Call("mul" | "div" as op, (first, second)):
            is_negative, rest = _unsigned(first)
            return is_negative, Call(op, (rest, second))
    return False, node

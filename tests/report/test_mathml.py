"""The markup is read back as a reader would read it, and must give the equation's value."""

import math
import re
from xml.etree import ElementTree

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import template

from boilfit import catalogue
from boilfit.language.expression import Call, Name, Number, evaluate
from boilfit.language.parser import MAX_DEPTH, parse_expression
from boilfit.report import mathml

SIGNS = {"\u2212": "-", "\u22c5": "*", "\u2062": "*", "\u00d7": "*", "≤": "<=", "≥": ">=", "=": "==", "≠": "!="}
SIGNS |= {"if": "", "and": " and ", "or": " or ", "not": " not "}


def read(element):
    """Linear text, grouped only where a reader sees a group: a plain mrow is invisible."""
    parts = [read(child) for child in element]
    match element.tag, element.get("class"):
        case "mfrac", _:
            return f"(({parts[0]})/({parts[1]}))"
        case "msup", _:
            return f"{parts[0]}^({parts[1]})"
        case "msub", _:
            return "log10" if parts[0] == "log" else "_".join(parts)
        case "msqrt", _:
            return f"sqrt({''.join(parts)})"
        case "mtable", _:
            *branches, (last, _) = [[read(cell) for cell in row] for row in element]
            return "".join(f"where({when},{value}," for value, when in branches) + last + ")" * len(branches)
        case _, "round":
            return f"({''.join(parts)})"
        case _, "bars":
            return f"abs({''.join(parts)})"
    return SIGNS.get(element.text, element.text or "") + "".join(parts)


def reading(*pieces):
    return "".join(read(ElementTree.fromstring(piece)) for piece in pieces)


def calls(ops, *args):
    return st.builds(Call, st.sampled_from(ops.split()), st.tuples(*args))


def grown(inner):
    comparison = calls("lt le gt ge ne", inner, inner)
    condition = (
        comparison | calls("not", comparison) | calls("and or", comparison, calls("and or", comparison, comparison))
    )
    return st.one_of(
        calls("add sub mul div pow", inner, inner),
        calls("sub mul div pow min max", inner, inner),
        calls("neg sqrt abs ln log10 exp tanh", inner),
        calls("where", condition, inner, inner),
    )


LEAVES = st.sampled_from([Name("a"), Name("b"), Number(2.0), Number(-3.0), Number(-0.25), Number(2.5e-7), Number(1e-5)])


@settings(max_examples=300)
@given(st.recursive(LEAVES, grown, max_leaves=10))
def test_what_is_typeset_has_the_value_of_the_expression(expression):
    values = {"a": 0.37, "b": 1.9}
    expected = float(evaluate(expression, values))
    assume(math.isfinite(expected))
    text = reading(mathml.inline(expression))
    assert evaluate(parse_expression(text, "page"), values) == pytest.approx(expected, rel=1e-6), text


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("a + (b*c)", "a+b*c"),
        ("a - (b - c)", "a-(b-c)"),
        ("a + -2*b", "a-2*b"),
        ("a - -2*b", "a+2*b"),
        ("a * -2", "a*(-2)"),
        ("(-2)^a", "(-2)^(a)"),
        ("(a^b)^c", "(a^(b))^(c)"),
        ("a^(b/(c*d))", "a^(b/(c*d))"),
        ("1.23456789e-7", "1.23456789*10^(-7)"),
        ("2.5e9^a", "(2.5*10^(9))^(a)"),
        ("min(a, b, c)", "min(a,b,c)"),
        ("rho_l * Re_lo * C12 * X_tt * cp_l", "\N{GREEK SMALL LETTER RHO}_l*Re_lo*C_12*X_tt*c_p,l"),
    ],
)
def test_brackets_signs_and_names(source, shown):
    assert reading(mathml.inline(parse_expression(source, "test"))) == shown


@pytest.mark.parametrize("source", ["2*3", "2*(1/3)", "a*2^b"])
def test_a_number_that_follows_a_factor_gets_a_visible_sign(source):
    assert "\N{DOT OPERATOR}" in mathml.inline(parse_expression(source, "test"))


def test_a_constant_shows_its_value_or_else_its_symbol():
    form = template("y = C1 + C2*x", "C1 = {min = 0, max = 1}\nC2 = {value = -1.23456789}")
    assert [reading(*pieces) for pieces in mathml.equations(form)] == ["y==C_1-1.23457*x"]


def test_the_deepest_equation_can_be_set():
    text = "*".join("a" * (MAX_DEPTH - 1))
    assert reading(mathml.inline(parse_expression(text, "test"))) == text


@pytest.mark.parametrize("name", catalogue.names())
def test_every_published_equation_is_set_with_values_for_its_constants(name):
    form = catalogue.load(name)
    lines = [reading(*pieces) for pieces in mathml.equations(form)]
    assert len(lines) == len(form.assignments) + bool(form.solve)
    words = set(re.findall(r"\w+", " ".join(lines).replace("_", "")))
    assert not words & {name.replace("_", "") for name, c in form.constants.items() if c.value is not None}

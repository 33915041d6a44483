"""A template's equations as MathML Core.

Only a maths font can stretch a bracket or a root, and many machines have none. So a tall bracket is a class
that page.css draws with borders, and a tall root is a power of one half.
"""

from html import escape

from boilfit.language.expression import Expression, Name, Number
from boilfit.language.template import Template
from boilfit.report.typeset import COMPARISONS, Box, printed_parts, printed_values, with_values

_NEGATIVE = '<mo lspace="0" rspace="0">\N{MINUS SIGN}</mo>'
_SIGNS = {
    "add": "<mo>+</mo>",
    "sub": "<mo>\N{MINUS SIGN}</mo>",
    "dot": "<mo>\N{DOT OPERATOR}</mo>",
    "beside": '<mo lspace="0" rspace="0.25em">\N{INVISIBLE TIMES}</mo>',
    "slash": '<mo lspace="0" rspace="0">/</mo>',
    **{op: f"<mo>{sign}</mo>" for op, sign in zip(COMPARISONS, ("&lt;", "≤", "&gt;", "≥", "=", "≠"), strict=True)},
}


def equations(template: Template, digits: int = 6) -> list[list[str]]:
    """Each equation as `math` elements to be set side by side, with the constants' values in place."""
    values = printed_values(template, digits)
    sides: list[tuple[Expression, Expression]] = [(Name(line.name), line.expression) for line in template.assignments]
    if template.solve:
        sides.append((template.solve.left, template.solve.right))
    return [equation(with_values(left, values), with_values(right, values)) for left, right in sides]


def equation(left: Box, right: Box) -> list[str]:
    """The `math` elements of one equation."""
    return [f'<math displaystyle="true">{piece}</math>' for piece in (_row(left) + "<mo>=</mo>", *_pieces(right))]


def inline(expression: Expression) -> str:
    """One `math` element, for a sentence."""
    return f"<math>{_row(with_values(expression, {}))}</math>"


def _pieces(box: Box) -> list[str]:
    """The markup, in the pieces between which a line may break. MathML has no line breaks of its own."""
    if box.kind == "neg":
        first, *others = _pieces(box.parts[0])
        return [_NEGATIVE + first, *others]
    if box.kind in _SIGNS or box.kind in ("and", "or"):
        left, right = map(_pieces, box.parts)
        return [*left[:-1], left[-1] + (_SIGNS.get(box.kind) or _word(box.kind)), *right]
    return [_unbroken(box)]


def _unbroken(box: Box) -> str:
    match box.kind, box.parts:
        case "number", _:
            return _number(box.text)
        case "name", _:
            return _name(box.text)
        case "brackets", (inner,):
            return _fenced(_row(inner))
        case "fraction", (top, bottom):
            return f"<mfrac>{_full_size(top)}{_full_size(bottom)}</mfrac>"
        case "pow", (base, exponent):
            return f"<msup>{_row(base)}{_row(exponent)}</msup>"
        case "sqrt", (inner,):
            return f"<msqrt>{_row(inner)}</msqrt>"
        case "abs", (inner,):
            return _fenced(_row(inner), "bars")
        case "not", (inner,):
            return _word("not") + _row(inner)
        case "cases", parts:
            conditions = [f'<mo lspace="0" rspace="0.4em">if</mo>{_row(condition)}' for condition in parts[1::2]]
            rows = zip(parts[::2], [*conditions, "<mtext>otherwise</mtext>"], strict=True)
            body = "".join(f"<mtr><mtd>{_full_size(value)}</mtd><mtd>{when}</mtd></mtr>" for value, when in rows)
            return _fenced(f"<mtable>{body}</mtable>", "cases")
    name = "<msub><mtext>log</mtext><mn>10</mn></msub>" if box.kind == "log10" else f"<mtext>{box.kind}</mtext>"
    return f"<mrow>{name}{_fenced('<mo>,</mo>'.join(map(_row, box.parts)))}</mrow>"


def _row(box: Box) -> str:
    return f"<mrow>{''.join(_pieces(box))}</mrow>"


def _full_size(box: Box) -> str:
    # A fraction within a fraction would otherwise shrink until its subscripts could not be read.
    return f'<mrow displaystyle="true">{"".join(_pieces(box))}</mrow>'


def _number(text: str) -> str:
    digits, _, exponent = text.partition("e")
    if not exponent:
        return f"<mn>{digits}</mn>"
    power = f"<msup><mn>10</mn>{_row(with_values(Number(int(exponent)), {}))}</msup>"
    return power if digits == "1" else f"<mn>{digits}</mn><mo>\N{MULTIPLICATION SIGN}</mo>{power}"


def _name(name: str) -> str:
    base, *subscripts = map(escape, printed_parts(name))
    if not subscripts:
        return f"<mi>{base}</mi>"
    return f"<msub><mi>{base}</mi><mtext>{','.join(subscripts)}</mtext></msub>"


def _fenced(markup: str, kind: str = "round") -> str:
    if kind == "round" and "<mfrac" not in markup and "<mtable" not in markup:
        left, right = (f'<mo stretchy="false" lspace="0" rspace="0">{sign}</mo>' for sign in "()")
        return f"<mrow>{left}{markup}{right}</mrow>"
    return f'<mrow class="{kind}">{markup}</mrow>'


def _word(word: str) -> str:
    return f'<mo lspace="0.4em" rspace="0.4em">{word}</mo>'

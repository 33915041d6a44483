"""Any text, as LaTeX that prints it and runs none of it."""

import re
import unicodedata

from boilfit.report.typeset import GREEK

_LATEX = {
    **{sign: rf"\{sign}" for sign in "&%$#_{}"},
    # At the start of a row, these would be read as arguments of the \\ before them.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{letter: rf"$\{name}$" for name, letter in GREEK.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{MICRO SIGN}": r"$\mu$",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "·": r"$\cdot$",
    "°": r"$^\circ$",
    **{raised: f"$^{{{plain}}}$" for plain, raised in zip("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", strict=True)},
    "\N{HORIZONTAL ELLIPSIS}": r"\ldots{}",
}
# What pdflatex sets from UTF-8 with no package: these letters, and any Latin one under these accents.
_LATEX_LETTERS = "ßæÆœŒøØłŁ\N{LATIN SMALL LETTER DOTLESS I}"
_LATEX_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if " " <= character <= "~" or character in _LATEX_LETTERS:
        return character
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _LATEX_ACCENTS:
        return rf"\{_LATEX_ACCENTS[accents[0]]}{{{base}}}"
    # Anything else would stop pdflatex, so its code point stands in for it.
    return f"{{[}}U+{ord(character):04X}{{]}}"


def latex_text(text: str) -> str:
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", " ".join(text.split()))))
    return re.sub("-(?=-)", "-{}", escaped)


def breakable_text(text: str, longest: int = 30) -> str:
    """The same, in which a longer word, such as a checksum, may break anywhere."""
    words = (list(unicodedata.normalize("NFC", word)) if len(word) > longest else [word] for word in text.split())
    return " ".join(r"\allowbreak{}".join(map(latex_text, parts)) for parts in words)

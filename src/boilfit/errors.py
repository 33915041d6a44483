"""What the user is told when the input is at fault, or when something was assumed.

A message names an option by its flag, between backticks: "Pass `--unit x=%`." The command shows that as
--unit x=%, and Python as units={"x": "%"}.
"""

import difflib
import json
import re
import shlex
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

# The flags whose keyword is not their own name.
_KEYWORDS = {
    "--column": "columns",
    "--unit": "units",
    "--setting": "settings",
    "--group": "groups",
    "--map": "maps",
    "--label": "labels",
}
_TAKES_PAIRS = {
    "--column",
    "--unit",
    "--set",
    "--saturation",
    "--saturation-sheet",
    "--condition",
    "--setting",
    "--label",
}
_SWITCHES = {
    "--anchor", "--cautious", "--clamp", "--drop-invalid", "--edges", "--estimate", "--glide", "--intervals", "--refit",
    "--refprop", "--rerun", "--resume", "--correct", "--free-numbers", "--prediction-intervals",
}  # fmt: skip
# A flag, then perhaps its keyword in this one function, then perhaps its value.
_MENTION = re.compile(r"`(--[a-z-]+)(?:\|(\w+))?(?: ([^`]*))?`")
_SAME_DICTIONARY = re.compile(r"\b(\w+)=\{([^{}]*)\} \1=\{")


@dataclass(frozen=True)
class Place:
    """Where the input is at fault: in a file, or in an option."""

    file: str | None = None
    row: int | None = None
    column: str | None = None
    line: int | None = None
    key: str | None = None
    # A flag, and the text that it was given. With a `file`, it is the option that gave a column.
    option: str | None = None
    value: str | None = None
    # Any other words for the place.
    detail: str | None = None

    def __str__(self) -> str:
        return self.in_words(_as_flag)

    def in_words(self, spell: Callable[[str, str | None], str]) -> str:
        """The place as a message starts with it. `spell` writes an option with its value."""
        option = self.option and spell(self.option, self.value)
        column = self.file and (option or self.column)
        parts = [
            self.file or option,
            self.row and f"row {self.row}",
            self.line and f"line {self.line}",
            column and f'column "{column}"',
            self.key and f'key "{self.key}"',
            self.detail,
        ]
        return ", ".join(str(part) for part in parts if part)


# Plain text names a whole file or table.
Where = Place | str


class Answer(NamedTuple):
    """One answer to a question about a table: in words, as the words of a command, and as Python's keywords."""

    label: str
    flags: list[str]
    options: Mapping[str, Any]

    @property
    def as_typed(self) -> str:
        return as_typed(self.flags)


def as_typed(words: Iterable[str]) -> str:
    """The words as a command line, in the double quotes that every shell knows wherever those are safe."""

    def quoted(word: str) -> str:
        if re.fullmatch(r"[\w=./:+-][\w=./:+@-]*", word):
            return word
        return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'

    return " ".join(map(quoted, words))


class Message(NamedTuple):
    """An error in words."""

    place: str
    cause: str
    cure: str
    # For a question, each answer's label and what gives it.
    answers: Sequence[tuple[str, str]] = ()

    @property
    def without_cure(self) -> str:
        return f"{self.place}: {self.cause}"

    def __str__(self) -> str:
        lines = [line for label, given in self.answers for line in (f"  {label}", f"      {given}")]
        return "\n".join([self.without_cure, *["Add one of these answers:"] * bool(lines), *lines, self.cure]).rstrip()


class InputError(ValueError):
    """Bad input: where it is, what is wrong and what to do about it.

    Attributes
    ----------
    place, cause, cure : str
        The three parts of the message. They name options by their keywords.
    file, row, column, key, option : str, int or None
        The place as data: the file or table, the row as a spreadsheet counts it, the column's header, the key of
        a TOML file, and the keyword of an option. Each is None where it does not apply.
    questions : list of dict
        Where a table can be read in several ways, the question's `text` and its `answers`. Each answer has a `label`,
        the `flags` that give it to a command, and the `options` that give it to a function. Otherwise empty.

    Examples
    --------
    >>> import boilfit
    >>> try:
    ...     boilfit.fit(boilfit.synth(points=40), "cooper-1984", runs=0)
    ... except boilfit.InputError as error:
    ...     print(error.option, "-", error.cure)
    runs - Input should be greater than or equal to 1.
    """

    def __init__(self, place: Where, cause: str, cure: str = "", answers: Sequence[Answer] = ()) -> None:
        where = Place(place) if isinstance(place, str) else place
        self._given = (where, cause, cure, tuple(answers))
        self.place = where.in_words(_as_keyword)
        self.cause = _with_keywords(cause)
        self.cure = _with_keywords(cure)
        self.file = where.file
        self.row = where.row
        self.column = where.column
        self.key = where.key
        self.option = where.option and _keyword(where.option)
        choices = [answer._asdict() for answer in answers]
        self.questions: list[dict[str, Any]] = (
            [{"text": f"{where}: {with_flags(cause)}", "answers": choices}] if answers else []
        )
        super().__init__(self.place, self.cause, self.cure)

    def __str__(self) -> str:
        answers = [
            (
                answer.label,
                ", ".join(
                    f"{keyword}={json.dumps(value, ensure_ascii=False) if value is not True else value}"
                    for keyword, value in answer.options.items()
                ),
            )
            for answer in self._given[3]
        ]
        return str(Message(self.place, self.cause, self.cure, answers))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return InputError, self._given


def for_command(error: InputError) -> Message:
    """The error with its options as flags: as the command prints it, and as results store it."""
    place, cause, cure, answers = error._given
    return Message(str(place), with_flags(cause), with_flags(cure), [(one.label, one.as_typed) for one in answers])


def place_of(error: InputError) -> Place:
    return error._given[0]


def reworded(
    error: InputError,
    place: Where | None = None,
    more_cause: str = "",
    cure: str | None = None,
    answers: Sequence[Answer] | None = None,
) -> InputError:
    """A plain `InputError` like `error`, with another place, cure or answers, or with more to its cause."""
    own_place, own_cause, own_cure, own_answers = error._given
    cure = own_cure if cure is None else cure
    return InputError(place or own_place, own_cause + more_cause, cure, own_answers if answers is None else answers)


def with_flags(text: str) -> str:
    """A message's text with its options as flags."""
    return _MENTION.sub(lambda mention: _as_flag(mention[1], mention[3]), text)


def _with_keywords(text: str) -> str:
    def spelt(mention: re.Match[str]) -> str:
        flag, keyword, value = mention.groups()
        return f"{_keyword(flag)}=True" if flag in _SWITCHES else keyword or _as_keyword(flag, value)

    text = _MENTION.sub(spelt, text)
    # A flag is repeated where a keyword takes one dictionary.
    while _SAME_DICTIONARY.search(text):
        text = _SAME_DICTIONARY.sub(r"\1={\2, ", text)
    return text


def _keyword(flag: str) -> str:
    return _KEYWORDS.get(flag, flag.removeprefix("--").replace("-", "_"))


def _as_flag(flag: str, value: str | None) -> str:
    return flag if value is None else f"{flag} {value}"


def _as_keyword(flag: str, value: str | None) -> str:
    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False)

    keyword = _keyword(flag)
    if value is None:
        return keyword
    # The quotes that a shell needs are no part of the value.
    if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'" and value[0] not in value[1:-1]:
        value = value[1:-1]
    if flag not in _TAKES_PAIRS:
        return f"{keyword}={quoted(value)}"
    name, sign, value = value.partition("=")
    return f"{keyword}={{{quoted(name)}: {quoted(value)}}}" if sign else f"{keyword}[{quoted(name)}]"


class DataWarning(UserWarning):
    """Something was assumed or left out, and the work went on.

    Examples
    --------
    >>> import warnings
    >>> import boilfit
    >>> table = boilfit.synth(points=40).drop(columns="orientation")
    >>> with warnings.catch_warnings(record=True, action="always", category=boilfit.DataWarning) as notes:
    ...     prediction = boilfit.predict("shah-1982", table)
    >>> print(notes[0].message)
    the DataFrame has no orientation, so the tube is taken as horizontal (--set orientation=VALUE).
    """


class Notes(list[str]):
    """What was assumed or left out, each thing once."""

    _told = 0

    def add(self, text: str) -> None:
        if text not in self:
            self.append(text)

    def announce(self) -> None:
        """Warn of those that the user has not been told yet."""
        for text in self[self._told :]:
            announce(text)
        self._told = len(self)


def announce(text: str) -> None:
    """Warn of something that was assumed or left out."""
    warnings.warn(text, DataWarning, stacklevel=4)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A suggestion that ends in a space, or nothing when no known name is close."""
    by_lower: dict[str, list[str]] = {}
    for name in dict.fromkeys(known):
        by_lower.setdefault(name.lower(), []).append(name)
    close = difflib.get_close_matches(word[:100].lower(), by_lower, n=3, cutoff=0.6)
    if close and close[0] == word.lower():
        close = close[:1]
    names = [name for lower in close for name in by_lower[lower]]
    return f"Did you mean {' or '.join(names)}? " if names else ""


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def unreadable(path: object, error: OSError) -> InputError:
    """The error for a file that the system would not open."""
    return InputError(str(path), f"cannot be read ({error.strerror or error}).", "Check the path.")


def unwritable(path: object, error: OSError) -> InputError:
    """The error for a file or folder that the system would not write."""
    cause = f"cannot be written ({error.strerror or error})."
    return InputError(str(path), cause, "Free some space, or choose a place that you can write to.")


def joined_with_and(words: Sequence[str]) -> str:
    """The words as a sentence lists them: a, b and c."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def as_utf8(text: str) -> str:
    """Text that UTF-8 can hold. A file name's stray bytes become escapes such as \\xe9."""
    try:
        return text.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        return text.encode(errors="backslashreplace").decode()

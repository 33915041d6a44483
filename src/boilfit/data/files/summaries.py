"""Rows that are the mean, median, sum or another statistic of those above them, whatever they are called."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boilfit.arrays import Floats, Indices, Labels, Mask
from boilfit.data.files import numbers
from boilfit.data.files.cell_kinds import REFRIGERANT, is_missing
from boilfit.data.table import RawTable

_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "sum": np.sum,
    "median": np.median,
    "least": np.min,
    "greatest": np.max,
    "standard deviation": partial(np.std, ddof=1),
    "population's standard deviation": np.std,
}
# How likely it may be that some true point matches by chance: among rows with a label of their own, and among others.
_CHANCE_IF_LABELLED = 0.02
_CHANCE_IF_APART = 1e-3
_NO_CHANCE = 1e-9
# A table that has subtotals has them throughout. After so many rows in vain, only its last ones are tried.
_MOST_MISSES = 100
_TAIL = 10
_LONGEST_BLOCK = 5000


@dataclass(frozen=True)
class Match:
    statistic: str
    members: Indices
    # That a point drawn from the members' span would match as well.
    chance: float
    varying: int
    has_more_digits: bool


class SummarySearch:
    """`found` are the summaries by their index, and `doubtful` the rows that may be. `run` fills them."""

    def __init__(self, table: RawTable, is_point: Mask) -> None:
        self.count = len(table.rows)
        self.is_point = is_point
        self.columns: list[Floats] = []
        self.labels: list[Labels] = []
        self.has_word = np.zeros(self.count, bool)
        for cells in table.columns:
            self._add(cells)
        self.follows_gap = np.diff(table.rows, prepend=table.rows[:1]) > 1
        self.blanks = sum((np.isnan(values) for values in self.columns), np.zeros(self.count, int))
        changes = [self.follows_gap, *(_changes(cells) for cells in (*self.labels, *self.columns))]
        changes += [cells != "" for cells in self.labels]
        # For each way to split the table into blocks, the first row of each row's block.
        self.starts = [
            np.maximum.accumulate(np.where(changed, np.arange(self.count), 0))
            for changed in changes
            if 0 < 3 * changed.sum() <= self.count + 3
        ]
        self.is_summary = np.zeros(self.count, bool)
        self.found: dict[int, Match] = {}
        self.doubtful: dict[int, Match] = {}

    def _add(self, cells: Labels) -> None:
        if cells.dtype.kind == "f":
            self.columns.append(np.where(np.isinf(cells), np.nan, cells))
            return
        sample = [cell for cell in cells[:: len(cells) // 200 + 1] if cell]
        if 2 * sum(map(numbers.is_number, sample)) <= len(sample):
            self.labels.append(cells)
            return
        values = numbers.as_floats(cells)
        self.columns.append(np.where(np.isinf(values), np.nan, values))
        for index in np.flatnonzero(np.isnan(values) & (cells != "")):
            self.has_word[index] |= not is_missing(cells[index]) and cells[index][0].isalpha()

    def run(self) -> None:
        likely = self._near_mean_or_sum() | self.has_word
        marked = self.follows_gap | (np.diff(self.blanks, prepend=self.blanks[:1]) > 0)
        for cells in self.labels:
            changed = _changes(cells)
            marked |= changed & np.append(changed[1:], True)
        misses = {True: 0, False: 0}
        marked[-1] = True
        waiting = np.flatnonzero(likely | marked)[::-1].tolist()
        is_likely = likely.tolist()
        tries = int(marked.sum())
        while waiting:
            index = waiting.pop()
            if (
                not index
                or self.is_point[index]
                or (misses[is_likely[index]] > _MOST_MISSES and index < self.count - _TAIL)
            ):
                continue
            self._judge(index, tries)
            if not self.is_summary[index]:
                misses[is_likely[index]] += 1
                continue
            misses = {True: 0, False: 0}
            if index + 1 < self.count and index + 1 not in waiting[-1:]:
                waiting.append(index + 1)

    def _near_mean_or_sum(self) -> Mask:
        """The rows that are roughly the mean or the sum of the block above: a quick sieve."""
        found = np.zeros(self.count, bool)
        varying = [values for values in self.columns if np.diff(values[:2000]).any() and not _counts(values[:5])]
        varying.sort(key=lambda values: -len(np.unique(values[:2000])))
        totals = [np.concatenate([[0], np.cumsum(np.where(np.isnan(values), 0, values))]) for values in varying[:2]]
        for starts in self.starts if totals else ():
            indices = np.flatnonzero(np.arange(1, self.count) - starts[:-1] >= 3) + 1
            for values, total in zip(varying, totals, strict=False):
                firsts = starts[indices - 1]
                sums = total[indices] - total[firsts]
                cells = values[indices]
                slack = 0.01 * np.abs(cells) + 10.0 ** -_most_decimals(values[:20])
                indices = indices[
                    (np.abs(sums / (indices - firsts) - cells) <= slack) | (np.abs(sums - cells) <= slack)
                ]
            found[indices] = True
        return found

    def _judge(self, index: int, tries: int) -> None:
        """Record the row if it is a summary. The more rows are marked (`tries`), the better it must match."""
        is_labelled = bool(self.has_word[index]) or any(_stands_out(cells, index) for cells in self.labels)
        is_apart = self.is_summary[index - 1] or self.follows_gap[index] or self.blanks[index] > self.blanks[index - 1]
        statistics = list(_STATISTICS)[: None if is_labelled or self.is_summary[index - 1] else 3]
        blocks = self._blocks_above(index)
        matches = [match for members in blocks for name in statistics if (match := self._match(index, members, name))]
        if not matches:
            return
        match = min(matches, key=lambda match: (match.chance, -match.varying))
        is_beyond_chance = len(match.members) > 2 and match.varying > 1 and match.chance * self.count < _CHANCE_IF_APART
        if is_labelled:
            # The summary of a block of one point, or of a steady one, says nothing by its numbers.
            is_like_last = not match.varying and any(_extends(cells, index) for cells in self.labels)
            is_unlikely = match.chance * tries < _CHANCE_IF_LABELLED
            is_summary = is_unlikely or (bool(self.has_word[index]) and match.varying > 1)
            if match.statistic not in ("mean", "sum"):
                # Such a row may be a copy of a point.
                is_summary = is_unlikely and match.varying > 1 and len(match.members) > 2
            is_summary |= is_like_last
        else:
            is_summary = bool(is_apart) and len(match.members) > 1 and match.chance * tries < _CHANCE_IF_APART
            is_summary &= match.varying > 1 and (match.statistic != "median" or is_beyond_chance)
            is_summary |= is_beyond_chance and self._shows_by_itself(match)
        if is_summary:
            self.is_summary[index] = True
            self.found[index] = match
        elif is_beyond_chance and match.statistic != "median" and not self.is_on_a_line(match):
            self.doubtful[index] = match

    def _shows_by_itself(self, match: Match) -> bool:
        """Whether a match with no mark is still no point."""
        is_sure = match.has_more_digits or match.statistic == "sum"
        return is_sure or (match.chance < _NO_CHANCE and not self.is_on_a_line(match))

    def is_on_a_line(self, match: Match) -> bool:
        """Whether the members lie on a straight line, on which a true point may be their mean."""
        block = np.nan_to_num(np.column_stack([values[match.members] for values in self.columns]))
        scaled = (block - block[0]) / (np.ptp(block, axis=0) + 1e-300)
        return bool(np.linalg.matrix_rank(scaled, tol=1e-6) <= 1)

    def _blocks_above(self, index: int) -> Iterator[Indices]:
        """Each set of rows that this one may sum up."""
        last = index - 1
        while last and self.is_summary[last]:
            last -= 1
        after_summary = next((earlier + 1 for earlier in reversed(self.found) if earlier < last), 0)
        firsts = {0, after_summary, *(int(starts[last]) for starts in self.starts)}
        for first in sorted(firsts):
            if last - first < _LONGEST_BLOCK or index >= self.count - _TAIL:
                members = first + np.flatnonzero(~self.is_summary[first : last + 1])
                if len(members):
                    yield members
        if self.is_summary[index - 1] and len(self.found) > 1:
            yield np.array(list(self.found))

    def _match(self, index: int, members: Indices, statistic: str) -> Match | None:
        chance = 1.0
        varying = 0
        has_more_digits = False
        for values in reversed(self.columns):
            cell = float(values[index])
            block = values[members]
            if np.isnan(cell) or not len(block := block[~np.isnan(block)]):
                continue
            if len(block) == 1 and statistic != "mean":
                return None
            span = float(np.ptp(block))
            own, theirs = decimals(cell), _most_decimals(block[:20])
            # Both the cell and the cells above it may be rounded.
            slack = 0.5 * 10.0**-own + 0.25 * 10.0**-theirs * (span > 0) + 1e-9 * abs(cell)
            error = abs(float(_STATISTICS[statistic](block)) - cell)
            if not error <= slack:
                # A total may hold means too, and a column of run numbers holds anything.
                is_mean = statistic == "sum" and abs(block.mean() - cell) <= slack
                if is_mean or _counts(block) or (not span and cell == block[0]):
                    continue
                return None
            if span and not _counts(block):
                copies = int((block == cell).sum())
                step = _last_digit(cell) if copies else 10.0 ** -max(own, theirs)
                # A setting that the block repeats is likely to come again.
                chance *= min(1, max(max(step, 2 * error) / span, copies / len(block) if copies > 1 else 0))
                varying += 1
                has_more_digits |= theirs < own and theirs < 8
        return Match(statistic, members, chance, varying, has_more_digits)


def _changes(cells: NDArray[Any]) -> Mask:
    """The rows whose cell is not the one above."""
    return np.concatenate([[False], cells[1:] != cells[:-1]])


def _stands_out(labels: Labels, index: int) -> bool:
    """Whether a label is unlike the one above, and not just the next in a count or another fluid."""
    label, above = labels[index], labels[index - 1]
    if REFRIGERANT.fullmatch(label) or (label and label in labels[index + 1 : index + 2]):
        return False
    return bool(re.sub(r"\d+", "", label) != re.sub(r"\d+", "", above))


def _extends(labels: Labels, index: int) -> bool:
    """Whether a label is the one above with a word added."""
    return set(labels[index].split()) > set(labels[index - 1].split()) > set()


def _counts(block: Floats) -> bool:
    return len(block) > 1 and block[0] % 1 == 0 and block[1] - block[0] == 1 and bool((np.diff(block) == 1).all())


def _last_place(value: float) -> int:
    """The power of ten of the last digit that is not 0."""
    digits, _, power = f"{value:.14e}".partition("e")
    return int(power or 0) - len(digits.rstrip("0").partition(".")[2])


def decimals(value: float) -> int:
    return max(0, -_last_place(value))


def _most_decimals(values: Floats) -> int:
    return max(map(decimals, set(values.tolist())))


def _last_digit(value: float) -> float:
    """The worth of the last digit that is not 0: a round number is more often met by chance."""
    return 10.0 ** _last_place(value) if value else np.inf

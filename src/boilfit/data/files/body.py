"""Which rows below a heading are points, and which of those are malformed."""

import re
from itertools import pairwise

import numpy as np

from boilfit.arrays import Indices, Mask
from boilfit.data.files.cell_kinds import REFRIGERANT, are_units, is_condition, is_missing, is_name, quoted
from boilfit.data.files.heading import ONE_TABLE, Heading, is_heading, states_conditions, title_of
from boilfit.data.table import Grid, Title
from boilfit.errors import InputError, Place, listed

_SUMMARY = re.compile(r"(?i)(?:grand |sub|overall )?(?:mean|average|avg|totals?|sum)(?: values?| ?\(.*\))?\W*")
# These could be somebody's name, so they count only in a column of numbers or beside a mean or a total.
_STATISTIC = re.compile(r"(?i)(?:min|max|minimum|maximum|median|count|sd|std?\.? ?(?:dev)?|standard deviation)\W*")


class Body:
    """The rows of `grid` below `heading`. `numbers` marks their cells that are numbers."""

    def __init__(self, grid: Grid, heading: Heading, numbers: Mask) -> None:
        self.grid = grid
        self.heading = heading
        self.cells = grid.cells[heading.end :]
        if grid.separator == " ":
            # Spaces split a condition such as "G = 200" into cells.
            numbers = numbers & (self.cells != "=").all(axis=1, keepdims=True)
        self.numbers = numbers
        self.rows = grid.rows[heading.end :]
        self.filled = self.cells != ""
        self.words = self.filled & ~numbers
        has_numbers = numbers.any(axis=1)
        self.numeric = numbers.sum(axis=0) > self.words[has_numbers].sum(axis=0)
        self.counts = numbers[:, self.numeric].sum(axis=1)
        # The rows that head a series, by their index. `points` finds them.
        self.captions: list[int] = []
        # It also finds the notes below the table, and the label of each row that is a summary by that label alone.
        self.footnotes: list[Title] = []
        self.called_summaries: dict[int, str] = {}

    def points(self, is_kept: Mask) -> tuple[Indices, list[str]]:
        """The points' indices, and notes on the other rows. The user has called those of `is_kept` points."""
        end = max(self._end(), int(np.flatnonzero(is_kept).max(initial=-1)) + 1)
        self.footnotes = [title_of(self.grid, self.heading.end + index) for index in range(end, len(self.rows))]
        self.footnotes += [comment for comment in self.grid.comments if comment.row > self.rows[end - 1]]
        kept = np.arange(len(self.rows)) < end
        notes = []
        known = {tuple(self.grid.cells[index]) for index in self.heading.indices}
        wordy = np.flatnonzero((2 * self.counts[:end] <= self.numeric.sum()) & self.words[:end].any(axis=1)).tolist()
        repeated = [
            index for index in wordy if tuple(self.cells[index]) in known and not states_conditions(self.cells[index])
        ]
        wordy = [index for index in wordy if not is_kept[index]]
        summaries = [index for index in self._summaries(end) if not is_kept[index]]
        others = sorted(set(wordy) - {*repeated, *summaries})
        self.captions = self._captions(others, set(repeated))
        self._refuse_other_headers(sorted(set(others) - set(self.captions)), end)
        kept[self.captions] = False
        for what, indices in (
            ("a repeated header", repeated),
            ("a summary", summaries),
            ("notes below the table", range(end, len(self.rows))),
        ):
            if lines := [f"row {self.rows[index]} {quoted(self.cells[index])}" for index in indices]:
                kept[list(indices)] = False
                notes.append(f"{self.grid.origin}: skipped, as {what}: {listed(lines, 4)}.")
        return np.flatnonzero(kept), notes + self._side_by_side(kept)

    def series(self, points: Indices) -> tuple[list[Title], list[list[Title]], Indices | None]:
        """The titles of the whole table, the caption of each series below it, and each point's series."""
        rows = self.rows[points]
        lines = [*self.heading.titles, *(title_of(self.grid, self.heading.end + index) for index in self.captions)]
        for comment in self.grid.comments:
            is_caption = is_condition(comment.text) or REFRIGERANT.fullmatch(comment.text)
            if comment.row < rows[0] or (is_caption and comment.row < rows[-1]):
                lines.append(comment)
        by_first_point: dict[int, list[Title]] = {0: []}
        for line in sorted(lines, key=lambda line: line.row):
            if line.row < rows[-1]:
                by_first_point.setdefault(int(np.searchsorted(rows, line.row)), []).append(line)
        if len(by_first_point) == 1:
            return by_first_point[0], [], None
        series = np.searchsorted(list(by_first_point), np.arange(len(rows)), side="right") - 1
        return [], list(by_first_point.values()), series

    def faults(self, points: Indices) -> tuple[dict[int, str], list[str]]:
        """Why rows cannot be split into the header's columns, by row number, and a note on merely short ones."""
        if self.grid.lengths is None:
            return {}, []
        width = max(self.grid.lengths[index] for index in (self.heading.names_at, *self.heading.indices[1:2]))
        lengths = self.grid.lengths[self.heading.end :][points]
        rows = self.rows[points]
        bad = self.filled[points, width:].any(axis=1)
        short = lengths < min(width, np.sort(lengths)[len(lengths) // 2])
        bad |= short & ((self.grid.separator == " ") | (2 * lengths <= width))
        bad[-1] |= short[-1] and short.sum() == 1 and self.grid.ends_abruptly
        faults = {
            int(row): f"has {length} cell{'s' * int(length != 1)}, and the header has {width}."
            for row, length in zip(rows[bad], lengths[bad], strict=True)
        }
        early = rows[short & ~bad]
        note = f"{self.grid.origin}: row {listed(early)} ends early, so its last cells are taken as empty."
        return faults, [note] if len(early) else []

    def _end(self) -> int:
        """Where the notes below the table start."""
        full = np.flatnonzero(2 * self.counts >= max(self.numeric.sum(), 1))
        if not len(full):
            return len(self.rows)
        last, end = int(full[-1]), len(self.rows)
        if last == end - 1:
            return end
        labels = {column: set(self.cells[: last + 1, column]) - {""} for column in np.flatnonzero(~self.numeric)}
        while end - 1 > last:
            row = self.cells[end - 1]
            is_apart = self.rows[end - 1] - self.rows[last] > end - 1 - last
            starts_with_word = self.words[end - 1, self.filled[end - 1].argmax()]
            is_full = self.filled[end - 1, self.numeric].all() and len(set(row) - {""}) > 1
            if (
                any(row[column] in seen for column, seen in labels.items())
                or any(is_missing(cell) for cell in row[self.numeric])
                or (self.counts[end - 1] and not starts_with_word)
                or (not is_apart and (self.counts[end - 1] or is_full) and self.grid.separator != " ")
            ):
                break
            end -= 1
        return end

    def _captions(self, wordy: list[int], repeated: set[int]) -> list[int]:
        """Those of the rows with few numbers that say what the points below them are."""
        found: set[int] = set()
        if not wordy:
            return []
        is_point = 2 * self.counts > self.numeric.sum()
        labels = {int(column): set(self.cells[is_point, column]) for column in np.flatnonzero(~self.numeric)}
        last = np.flatnonzero(self.counts).max(initial=0)
        for index in reversed(wordy):
            row = self.cells[index]
            first = int(self.filled[index].argmax())
            is_bad_point = row[first] in labels.get(first, ()) or any(map(is_missing, row[self.filled[index]]))
            if index >= last or (is_bad_point and not states_conditions(row)) or not self.words[index, first]:
                continue
            is_lone = len(set(row) - {""}) == 1 and (self.numeric[first] or self.filled[index + 1, first])
            # Other lone words are more likely remarks on a point that is missing.
            is_first_too = wordy[0] == 0 or (self.heading.titles and self.rows[index] - self.rows[index - 1] > 1)
            is_before_caption = (index + 1 in repeated or index + 1 in found) and sum(map(is_name, row)) < 2
            if (
                is_before_caption
                or states_conditions(row)
                or (is_lone and (is_first_too or REFRIGERANT.match(row[first])))
            ):
                found.add(index)
        return sorted(found)

    def _refuse_other_headers(self, wordy: list[int], end: int) -> None:
        last = np.flatnonzero(self.counts[:end]).max(initial=0)
        for index in wordy:
            row = self.cells[index]
            if not self.counts[index] and index < last:
                is_named = sum(map(is_name, row)) > 1 or (are_units(row) and not all(map(is_missing, row[row != ""])))
                if is_named or is_heading(row, self.numeric):
                    cause = f"{quoted(row)} looks like the header of another table."
                    raise InputError(Place(self.grid.origin, row=int(self.rows[index])), cause, ONE_TABLE)

    def _summaries(self, end: int) -> list[int]:
        found: set[int] = set()
        for column in range(self.cells.shape[1]):
            indices = np.flatnonzero(self.words[:end, column])
            labels = self.cells[indices, column].tolist()
            distinct = set(labels)
            summaries = {label for label in distinct if _SUMMARY.fullmatch(label)}
            if summaries or self.numeric[column]:
                summaries |= {label for label in distinct if _STATISTIC.fullmatch(label)}
            named = (
                [int(i) for i, label in zip(indices, labels, strict=True) if label in summaries] if summaries else []
            )
            # A column in which most rows say "mean" describes its points.
            if len(named) <= max(1, end / 2) or len(summaries) == len(named):
                found.update(named)
        usual = self.filled[np.setdiff1d(np.arange(end), list(found))].all(axis=0) if found else self.numeric
        for index in list(found):
            labels = list(filter(_SUMMARY.fullmatch, self.cells[index, ~self.numeric]))
            if labels and self.filled[index, usual].all() and not self.words[index, self.numeric].any():
                self.called_summaries[int(self.rows[index])] = labels[0]
                found.remove(index)
        return sorted(found)

    def _side_by_side(self, kept: Mask) -> list[str]:
        headers = np.array(self.heading.headers, dtype=object)
        filled = self.filled[kept]
        used = np.flatnonzero(filled.any(axis=0) | (headers != ""))
        blocks = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
        for left, right in pairwise(blocks):
            if len(twice := (set(headers[left]) & set(headers[right])) - {""}) > 1:
                cause = f"has two tables side by side, both with {listed(sorted(twice))}."
                raise InputError(self.grid.origin, cause, ONE_TABLE)
            if (filled[:, left].any(axis=1) != filled[:, right].any(axis=1)).any():
                cause = f"the columns from {quoted(headers[right])} on stand apart and fill other rows"
                return [f"{self.grid.origin}: {cause}, but were read as part of one table."]
        return []

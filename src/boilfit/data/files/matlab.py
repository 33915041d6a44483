"""The variables of a MATLAB .mat file to a `Grid`."""

import math
from typing import Any

import numpy as np

from boilfit.arrays import Labels
from boilfit.data.files import limits, reader_process
from boilfit.data.files.numbers import as_text
from boilfit.data.questions import answer
from boilfit.data.table import Grid
from boilfit.errors import InputError, did_you_mean, listed

_CURE = "Save numeric vectors, a matrix or a struct with save -v7, or write the table with writetable."


def is_matlab(content: bytes) -> bool:
    return content.startswith((b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"))


def read_matlab(content: bytes, wanted: str | None, origin: str) -> Grid:
    """Vectors are columns under their names, and a scalar holds for every row. A matrix is a table by itself.

    `wanted` is a variable's name, or "*" for all the vectors and no matrix.
    """
    wants_vectors = wanted == "*"
    wanted = None if wants_vectors else wanted
    names, fields = _variables(content, wanted, origin)
    if wanted is not None and wanted not in names:
        cure = f"{did_you_mean(wanted, names)}The variables are: {listed(names, 30)}."
        raise InputError(origin, f'has no variable "{wanted}".', cure)
    arrays = [(name, shape, cells) for name, shape, cells in fields if cells is not None]
    if wants_vectors:
        arrays = [array for array in arrays if len(array[1]) == 1] or arrays
    long = [(name, shape) for name, shape, _ in arrays if math.prod(shape) > 1]
    if not long:
        for _, shape, _ in fields:
            limits.check_shape(origin, *[*(shape or ()), 1, 1][:2])
        raise InputError(origin, "holds no vector or matrix that can be read. A MATLAB table cannot be.", _CURE)
    first_name, shape = long[0]
    is_matrix = len(shape) > 1
    repeats_a_name = len({name for name, _, _ in arrays}) < len(arrays)
    if any(other != shape for _, other in long) or (is_matrix and len(long) > 1) or repeats_a_name:
        shapes = listed(f"{name} ({' by '.join(map(str, shape))})" for name, shape in long)
        vectors = {name for name, shape, _ in arrays if len(shape) == 1}
        answers = [answer(f"The table is {name}.", sheet=name) for name in names if name not in vectors and not wanted]
        if len({shape for _, shape in long if len(shape) == 1}) == 1 and not (wanted or wants_vectors):
            answers.append(answer("The vectors are the table.", sheet="*"))
        cure = "Choose a matrix or a struct with `--sheet NAME`, or save vectors of one length."
        raise InputError(origin, f"has variables that make no one table: {shapes}.", cure, answers)
    limits.check_shape(origin, shape[0], shape[1] if is_matrix else len(arrays))
    used = {name: _texts(cells) for name, _, cells in arrays if name == first_name or not is_matrix}
    if is_matrix:
        table = used[first_name].reshape(shape)
    else:
        table = np.column_stack([[name, *np.broadcast_to(cells, shape)] for name, cells in used.items()]).astype(object)
    passed = dict.fromkeys(name for name, _, _ in fields if name not in used)
    notes = [f"{origin}: skipped the variables {listed(passed)}."] if passed else []
    # Rows are counted as MATLAB counts them, from the first point.
    return Grid(origin, table, np.arange(len(table)) + is_matrix, notes, stored=np.ones(table.shape, bool))


def _variables(content: bytes, wanted: str | None, origin: str) -> tuple[list[str], list[tuple[str, Any, Any]]]:
    if content.startswith(b"MATLAB 7.3"):
        raise InputError(origin, "is a .mat file of version 7.3, which cannot be read.", _CURE)
    try:
        # A compressed file does not say how large it is: this allows for a table of the largest size.
        found = reader_process.ask("variables", content, wanted, limits.CELLS, limits.CELLS + len(content))
    except reader_process.ReaderFailed:
        raise InputError(origin, "is a damaged .mat file, or is too large or too deeply nested.", _CURE) from None
    return found["names"], found["fields"]


def _texts(cells: bytes | list[str]) -> Labels:
    return np.array(list(map(as_text, np.frombuffer(cells).tolist())) if isinstance(cells, bytes) else cells, object)

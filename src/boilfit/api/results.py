"""What all results share: their tables and figures, their display in a notebook, and `save`."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from boilfit.errors import InputError, Place, did_you_mean, listed
from boilfit.report import stored_tables
from boilfit.report.assets import AssetFormats
from boilfit.report.blocks import Block, Plot, Report, Table
from boilfit.report.table_files import as_dataframe
from boilfit.store import folders

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from boilfit.fitting.checkpoint import Checkpoint
    from boilfit.report.figures.painter import Painter

PathLike: TypeAlias = str | os.PathLike[str]
_Named = TypeVar("_Named", Table, Plot)


@dataclass(frozen=True)
class View:
    """How a result is shown."""

    summary: Callable[[], str]
    blocks: Callable[[], Iterable[Block]]
    # The names of the tables and of the figure that matter most. Of each, the first that there is is taken.
    main_tables: Sequence[str]
    main_figures: Sequence[str] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Storage:
    """How a result is stored."""

    name: str
    out: Path
    # The text of each file, given the version's name and the folder that it will stand in.
    files: Callable[[str, Path], dict[str, str]]
    report: Callable[[str], Report]
    checkpoint: "Checkpoint | None" = None
    # Those of the report's blocks that are known before the slow part of its work is done.
    first_blocks: Callable[[], Iterable[Block]] = tuple

    def blocks(self) -> list[Block]:
        """All that the report holds."""
        return self.report(self.name).blocks


class Result:
    """A result that prints as its summary, and gives its tables and figures."""

    def __init__(self, view: View) -> None:
        self._view = view

    @property
    def table(self) -> "pd.DataFrame":
        """The main table."""
        tables = self._blocks_of(Table)
        return as_dataframe(next(tables[name] for name in self._view.main_tables if name in tables))

    @property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Every table, by name."""
        return {name: as_dataframe(table) for name, table in self._blocks_of(Table).items()}

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out."""
        return list(self._view.notes)

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        return list(self._blocks_of(Plot))

    def plot(self, name: str | None = None) -> "Figure":
        """One of the result's figures.

        Parameters
        ----------
        name : str, optional
            One of `figures`. The default is the main one.

        Returns
        -------
        matplotlib.figure.Figure
            One journal column wide. A notebook shows it, and its `savefig` writes it.

        Examples
        --------
        >>> import boilfit
        >>> ranking = boilfit.rank(boilfit.synth(points=40), "cooper-1984", only=True)
        >>> ranking.figures[:2]
        ['ranking', 'errors']
        >>> ranking.plot("errors").savefig("errors.pdf")
        """
        plots = self._blocks_of(Plot)
        if not plots:
            raise InputError(Place(detail="plot"), "this result has no figure.", "See its `tables`.")
        name = name or next(main for main in (*self._view.main_figures, *plots) if main in plots)
        if name not in plots:
            cure = f"{did_you_mean(name, plots)}The figures are: {listed(plots, 40)}."
            raise InputError(Place(detail="plot"), f'there is no figure "{name}".', cure)
        return plots[name].draw()

    def _blocks_of(self, kind: type[_Named]) -> dict[str, _Named]:
        return {block.name: block for block in self._view.blocks() if isinstance(block, kind)}

    def __repr__(self) -> str:
        return self._view.summary()

    def _repr_html_(self) -> str:
        from boilfit.report.html import as_notebook_cell

        return as_notebook_cell(repr(self), self._view.blocks(), self._view.main_tables, self._view.main_figures)


class StorableResult(Result):
    """A result that can be stored as a version, with a report."""

    def __init__(self, view: View, storage: Storage) -> None:
        super().__init__(view)
        self._storage = storage
        self._folder: Path | None = None

    @property
    def path(self) -> Path | None:
        """The folder of the stored version. None until `save` is called."""
        return self._folder

    def save(
        self,
        name: str | None = None,
        *,
        out: PathLike | None = None,
        report: bool = True,
        figures: str | Sequence[str] = (),
        tables: str | Sequence[str] = (),
        command: str = "",
    ) -> Path:
        """Store the result as the next version of its name.

        Parameters
        ----------
        name : str, optional
            The default is the name that the result was made with.
        out : path, optional
            The folder of stored results. The default is the one that the result was made with.
        report : bool, default True
            Whether to draw report.html.
        figures : list of {"pdf", "svg", "png", "eps"}, optional
            Also store each figure in these formats.
        tables : list of {"csv", "md", "tex", "docx", "xlsx"}, optional
            Also store each table in these formats.
        command : str, optional
            The command that repeats the result. `boilfit app` shows it.

        Returns
        -------
        Path
            The result's `path`: constants.toml for a fit, and otherwise the version's folder.

        Examples
        --------
        >>> import boilfit
        >>> fit = boilfit.fit(boilfit.synth(points=40), "cooper-1984", runs=2)
        >>> fit.save("rig", report=False).as_posix()
        'runs/rig/v1/constants.toml'
        """
        return store(self, name, out, report, AssetFormats.checked(figures, tables), command)

    def __repr__(self) -> str:
        return super().__repr__() + (f"\n\nSaved in {self._folder}" if self._folder else "")


def store(
    result: StorableResult,
    name: str | None,
    out: PathLike | None,
    has_page: bool,
    formats: AssetFormats,
    command: str,
    painter: "Painter | None" = None,
) -> Path:
    """The path of the result, stored as the next version of its name. A `painter` draws the page's figures."""
    storage = result._storage
    name = name or storage.name
    out = Path(out or storage.out)
    folders.check_name(name)

    def order_figures(blocks: Callable[[], Iterable[Block]]) -> None:
        if painter:
            painter.order(block.draw for block in blocks() if isinstance(block, Plot))

    order_figures(storage.first_blocks)
    files = storage.files(name, out / name / "vN")
    content = storage.report(name)
    files[stored_tables.FILE] = stored_tables.tables_json(content, command)
    if has_page:
        order_figures(lambda: content.blocks)
        from boilfit.report.html import as_html

        files["report.html"] = as_html(content, painter)
    result._folder = folders.write(out, name, files, partial(formats.write, content))
    if storage.checkpoint:
        storage.checkpoint.discard()
    return result.path or result._folder

"""A validation, for the terminal and as part of a report."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from boilfit.analysis.diagnostics.cross_validation import CrossValidation, is_one_rig
from boilfit.analysis.diagnostics.edge_validation import EdgeValidation
from boilfit.data import units
from boilfit.data.dataset import Dataset
from boilfit.data.meaning import unit_of
from boilfit.fitting.fit import FitResult
from boilfit.report import figures
from boilfit.report.blocks import Block, Labelled, Paragraph, Plot, Table
from boilfit.report.cells import shown_rows
from boilfit.report.common import agreement_plots
from boilfit.report.text import METRIC_COLUMNS, METRIC_HEADERS, metric_row, table_lines

EDGES_METHOD = "In the extrapolation test, each end of each input's range is predicted by a refit without it."


def held_out_method(validation: CrossValidation, dataset: Dataset) -> str:
    """How the points were held out, and what that can show."""
    groups = len(validation.groups)
    folds = len(validation.folds)
    by = validation.by
    left_out = f"one {by}" if folds == groups else f"one of {folds} groups (folds)"
    scope = ""
    if is_one_rig(dataset):
        scope = " All points have one fluid and one tube, so this says nothing about any other."
    elif by == "source":
        scope = " If the sources are laboratories, expect about this error for another laboratory."
    return f"The cross-validation leaves out {left_out} at a time, and predicts it by a refit to the others.{scope}"


def _edge_name(entry: Mapping[str, Any]) -> str:
    """The edge in words, such as G > 295, in SI."""
    limit = float(f"{entry['limit']:.3g}")
    return f"{entry['input']} {'<' if entry['side'] == 'low' else '>'} {limit:.8g}"


def validation_summary(
    headline: str, whole: FitResult, validation: CrossValidation | None, edges: EdgeValidation | None
) -> str:
    """The report's three tables as one, with a blank line after each."""
    parts = []
    notes = []
    if validation:
        parts.append([[row[0], row[1], *row[3:]] for row in _folds_table(validation, whole).rows])
        notes += [held_out_method(validation, whole.dataset), *validation.notes]
    if edges:
        parts.append([[row[0], "", *row[1:]] for row in _edges_table(edges).rows])
        notes += [EDGES_METHOD, *edges.notes]
    totals = _totals_table(whole, validation, edges)
    parts.append([[shown[0], "", *row[1:]] for shown, row in zip(shown_rows(totals), totals.rows, strict=True)])
    columns = {"Part": validation.by, "Fold": "fold"} if validation else {"Part": "edge", "Fold": ""}
    columns |= {"Points": "points", **METRIC_COLUMNS}
    rows: list[Any] = [row for part in parts for row in (*part, [""] * len(columns))]
    table = Table("validation", "", list(columns), rows)
    return "\n".join([headline, "", *table_lines(table, columns, {"Points": "{:,}"}), *notes])


def validation_blocks(
    whole: FitResult, validation: CrossValidation | None, edges: EdgeValidation | None
) -> list[Block]:
    """The tables of `validate`, and what the refits predicted against what was measured."""
    template = whole.problem.template
    label = units.labelled(template.predicts, unit_of(template.predicts, template, whole.dataset.points))
    blocks: list[Block] = [_totals_table(whole, validation, edges)]
    if validation:
        blocks += fold_blocks(validation, whole)
        blocks += agreement_plots(
            whole.dataset, validation.measured, validation.predicted, label, "Cross-validation", ""
        )
    if edges:
        names = np.repeat([_edge_name(entry) for entry in edges.entries()], list(map(len, edges.measured)))
        values = np.concatenate(edges.measured), np.concatenate(edges.predicted)
        draw = partial(figures.parity, *values, label, names.astype(object), "Extrapolation test")
        blocks += [*edge_blocks(edges), Plot("parity-edges" if validation else "parity", EDGES_METHOD, draw)]
    return blocks


def fold_blocks(validation: CrossValidation, result: FitResult) -> list[Block]:
    return [
        Paragraph(held_out_method(validation, result.dataset)),
        *(Paragraph(note, is_warning=True) for note in validation.notes),
        _folds_table(validation, result),
    ]


def edge_blocks(edges: EdgeValidation) -> list[Block]:
    return [_edges_table(edges), *(Paragraph(note, is_warning=True) for note in edges.notes)]


def _folds_table(validation: CrossValidation, result: FitResult) -> Table:
    rows = []
    for entry in validation.entries():
        in_sample = validation.metrics_of(entry["source"], result.predicted)["mae_pct"]
        rows.append([entry["source"], entry["fold"], in_sample, *metric_row(entry["metrics"])])
    headers = [validation.by.capitalize(), "Fold", "MAE % in sample", *METRIC_HEADERS]
    return Table("folds", "The errors in the cross-validation.", headers, rows, is_folded=len(rows) > 20)


def _edges_table(edges: EdgeValidation) -> Table:
    rows = [[_edge_name(entry), *metric_row(entry["metrics"])] for entry in edges.entries()]
    return Table("edges", f"{EDGES_METHOD} Limits are in SI.", ["Edge", *METRIC_HEADERS], rows)


def _totals_table(whole: FitResult, validation: CrossValidation | None, edges: EdgeValidation | None) -> Table:
    totals = {
        "before": whole.metrics_before,
        "in sample": whole.metrics,
        "held out": validation.held_out if validation else None,
        "edges": edges.pooled if edges else None,
    }
    shown = {
        "before": "Starting constants",
        "in sample": "Refitted constants",
        "held out": "Cross-validation",
        "edges": "Extrapolation test",
    }
    rows = [[Labelled(label, shown[label]), *metric_row(metrics)] for label, metrics in totals.items() if metrics]
    return Table("metrics", "The errors over all the points.", ["Constants", *METRIC_HEADERS], rows)

"""The parts of a fit's summary and report that say how far to trust it."""

import math
from functools import partial

import numpy as np

from boilfit.analysis.diagnostics.assessment import Diagnostics
from boilfit.analysis.diagnostics.bootstrap import LEVEL, Intervals
from boilfit.analysis.diagnostics.identifiability import Identifiability
from boilfit.analysis.diagnostics.straying import Stray, curves_of
from boilfit.anchoring.verdict import in_words, strays
from boilfit.arrays import Floats
from boilfit.catalogue.geometries import traits_of
from boilfit.data import units
from boilfit.data.meaning import unit_of
from boilfit.engine.metrics import deviation
from boilfit.errors import joined_with_and
from boilfit.fitting.fit import FitResult
from boilfit.fluids.quantities import kind_of
from boilfit.report import figures
from boilfit.report.blocks import Block, Cell, Paragraph, Plot, Section, Symbol, Table
from boilfit.report.common import source_labels
from boilfit.report.validation import edge_blocks, fold_blocks

# Points that lie further than this factor from the consensus are themselves a reason to stray.
_OTHER_LEVEL = 1.5
_MOST_PLOTS = 6
_FEW_SOURCES = 4
_NO_PHYSICAL_FAULT = (
    "Wherever it was tried inside the measured range, the fit is finite, has the right sign, and does not jump."
)
# The stored reasons keep their words, which programs may rely on.
_REASONS = {
    "the data cannot fix it": "it is not identifiable",
    "one source alone fixes it": "it rests on one source",
    "the replicates reach a bound": "it reaches a bound in the bootstrap",
    "the replicates do not move it": "it does not change in the bootstrap",
}


def diagnostics_sections(result: FitResult, diagnostics: Diagnostics, digits: int) -> list[Section]:
    validation = diagnostics.validation
    held_out = fold_blocks(validation, result) if validation else [Paragraph(diagnostics.why_not, True)]
    intervals = interval_blocks(diagnostics.intervals, result, digits) if diagnostics.intervals else []
    return [
        beyond_section(result, diagnostics),
        Section("Cross-validation", held_out),
        Section("Identifiability of the constants", [*identified_blocks(result, diagnostics.identified), *intervals]),
        *[Section("Physical checks", [Paragraph(_NO_PHYSICAL_FAULT)])] * (not diagnostics.physical),
    ]


def anchor_line(result: FitResult) -> list[str]:
    """What the fit was anchored to, or nothing for a free fit."""
    if not (result.anchor and result.pull):
        return []
    reference = result.anchor.reference
    pull = result.pull
    left_out = len(result.anchor.states) - len(result.pull.rows.targets)
    # Named, as a template that states no process is anchored as boiling.
    process = reference.members[0].process if reference.template.predicts == "h" else None
    kind = f"{process} correlations" if process else "correlations"
    kind += f" for {traits_of(reference.members[0]).title}" if reference.members[0].geometry else ""
    target = f"the consensus of {len(reference.members)} {kind}" if reference.is_consensus else reference.title
    line = (
        f"The fit is anchored (regularised) to {target} at {len(pull.rows.targets):,} conditions that were not "
        f"measured, with strength {pull.strength:.3g}. The loss includes that penalty."
    )
    return [line + f" {left_out:,} conditions without a value are left out." * (left_out > 0)]


def stray_line(result: FitResult, stray: Stray | None) -> str:
    if stray is None:
        return (
            "Outside the measured range, there is no published correlation or starting value to compare the fit with."
        )
    record = stray.as_dict()
    if not strays(record):
        return in_words(record)
    if not 1 / _OTHER_LEVEL < stray.level < _OTHER_LEVEL:
        cause = f" The points themselves lie at {stray.level:.2g} times the consensus."
    else:
        cause = ""
    if result.pull and not (result.settings.cautious and stray.reference.is_consensus):
        cure = (
            f"A stronger anchor (--anchor-strength {3 * result.pull.strength or 0.03:.2g}) would keep the fit closer."
        )
    else:
        cure = "To use the fit outside the measured range, refit with --anchor."
    return f"{in_words(record)}{cause} {cure}"


def beyond_section(result: FitResult, diagnostics: Diagnostics) -> Section:
    template = result.problem.template
    dataset = result.dataset
    stray = diagnostics.stray
    blocks: list[Block] = [*map(Paragraph, anchor_line(result))]
    blocks.append(Paragraph(stray_line(result, stray), is_warning=bool(stray and strays(stray.as_dict()))))
    if diagnostics.edges:
        blocks += edge_blocks(diagnostics.edges)

    def label(name: str) -> str:
        return units.labelled(name, unit_of(name, template, dataset.points))

    blocks += [
        Plot(
            f"beyond-{number}",
            f"The fit along {curves.input}, inside and outside the measured range.",
            partial(
                figures.curves_beyond,
                curves.values,
                curves.predictions,
                curves.measured_range,
                label(curves.input),
                label(template.predicts),
                curves.held_at,
            ),
        )
        for number, curves in enumerate(curves_of(result, stray.reference if stray else None), start=1)
    ]
    return Section("Extrapolation", blocks)


def redundancy_lines(result: FitResult, identified: Identifiability) -> list[str]:
    """Which constants are not identifiable. In an anchored fit, to hold one would only hinder the anchor."""
    if not (result.pull and result.pull.strength):
        return identified.sentences
    names = [name for name in result.problem.space.names if name in identified.unfixable]
    line = f"The points alone do not determine {joined_with_and(names)}, so the anchor helps to set them."
    return [f"{line} The predictions can still be used, but give these values no physical meaning."] * bool(names)


def identified_blocks(result: FitResult, identified: Identifiability) -> list[Block]:
    blocks: list[Block] = [Paragraph(line, is_warning=True) for line in redundancy_lines(result, identified)]
    blocks = blocks or [Paragraph("No constant is redundant on these points.")]
    if identified.has_standard_errors:
        rows: list[list[Cell]] = [
            [Symbol(name), error, "not identifiable" if name in identified.unfixable else ""]
            for name, error in identified.standard_errors.items()
        ]
        caption = "Standard errors. They take the points to be independent, and ignore the bounds."
        blocks.append(Table("standard-errors", caption, ["Constant", "Standard error", "Remark"], rows, ["", ".3g"]))
    return blocks


def residual_blocks(result: FitResult) -> list[Block]:
    """Predicted over measured against each input that varies. Quality has its own figure elsewhere."""
    dataset = result.dataset
    template = result.problem.template
    ratio = 1 + deviation(result.predicted, result.problem.measured)
    sources = source_labels(dataset)
    varying: dict[str, Floats] = {
        name: np.asarray(values, dtype=float)
        for name, values in dataset.columns_used(template).items()
        if kind_of(name) != "label" and np.fmax.reduce(values) > np.fmin.reduce(values)
    }
    if "x" in varying and dataset.optional("x") is not None:
        del varying["x"]
    # Properties only follow the saturation state, so they are the first to be left out.
    shown = sorted(varying, key=lambda name: kind_of(name) == "property")[:_MOST_PLOTS]
    return [
        Plot(
            f"residuals-{number}",
            f"Predicted over measured, against {name}.",
            partial(
                figures.ratio_against,
                varying[name],
                ratio,
                units.labelled(name, unit_of(name, template, dataset.points)),
                sources,
            ),
        )
        for number, name in enumerate(shown, start=1)
    ]


def interval_blocks(intervals: Intervals, result: FitResult, digits: int) -> list[Block]:
    values = {name: f"{value:.{digits}g}" for name, value in result.constants.items()}
    rows: list[list[Cell]] = [
        [Symbol(name), values[name], *_rounded(*ends), ""]
        if ends
        else [
            Symbol(name),
            values[name],
            "",
            "",
            f"no interval: {_REASONS.get(intervals.reasons[name], intervals.reasons[name])}",
        ]
        for name, ends in intervals.constants.items()
    ]
    caption = (
        f"{LEVEL:.0%} confidence intervals of the constants, from a bootstrap of {len(intervals.replicates.refitted)} "
        f"refits over the {intervals.sources} sources."
    )
    blocks: list[Block] = [
        Table("intervals", caption, ["Constant", "Value", "Low", "High", "Remark"], rows),
        Paragraph(
            "An interval says how far a constant could move with other sources like these. "
            "The constants move together, so do not combine the ends: `boilfit predict --intervals` gives the "
            "interval of a prediction. A new source's points scatter more widely than that."
        ),
    ]
    if intervals.effective_sources < _FEW_SOURCES:
        text = (
            f"By their shares of the data, the {intervals.sources} sources count as "
            f"{intervals.effective_sources:.1f} of equal size. With so few, the intervals are rough."
        )
        blocks.append(Paragraph(text, is_warning=True))
    return blocks


def _rounded(low: float, high: float) -> list[str]:
    """Both ends to the second digit of the width, or finer where one would round to nothing."""
    place = math.floor(math.log10(high - low)) - 1

    def written(number: float) -> str:
        if number == 0:
            return "0"
        first = math.floor(math.log10(abs(number)))
        last = min(place, first)
        if -7 <= last <= 4:
            return f"{round(number, -last):.{max(0, -last)}f}"
        return f"{number:.{first - last}e}"

    return [written(number) for number in (low, high)]

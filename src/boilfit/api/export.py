"""A template or a fit as working code."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from boilfit import exporters
from boilfit.analysis.rounding import ALL_DIGITS, Cost, cost_of, fewest_digits, rounded
from boilfit.analysis.scoring import score
from boilfit.anchoring.verdict import in_words, strays
from boilfit.api.results import PathLike
from boilfit.api.templates import TemplateName, protected_paths, resolve, unstored
from boilfit.data.dataset import Dataset
from boilfit.data.load import load
from boilfit.data.meaning import STATE
from boilfit.data.options import PROPERTY_OPTIONS, READ_OPTIONS, DataOptions, ReadOptions
from boilfit.data.output import replace_file
from boilfit.data.properties.curves import Curves
from boilfit.errors import InputError, Notes, Place, announce, joined_with_and
from boilfit.exporters.build_listing import build_listing
from boilfit.exporters.carried import carried, of_the_fluid, with_fluid_inside
from boilfit.exporters.clamp import ends_of_x_without_a_value, shortcomings
from boilfit.exporters.listing import Listing
from boilfit.fitting.job import Database, Job
from boilfit.language.template import Template
from boilfit.store.fit_record import CONSTANTS_FILE, kept_points
from boilfit.store.provenance import storable

_OF_A_FLUID = ("fluid", *PROPERTY_OPTIONS)


@dataclass(frozen=True)
class Export:
    """What `export` returns. It prints as its content.

    Attributes
    ----------
    content : str or bytes
        The code, or the bytes of a workbook or a Word document.
    target : str
        The language or format.
    path : Path or None
        The file that was written.
    constants : dict
        The values as they were exported.
    digits : int or None
        The significant digits to which they were rounded.
    mae_cost_pct : float or None
        What that rounding adds to the MAE, in points.
    rounding : str
        The same in words. Empty where nothing was rounded.

    Examples
    --------
    >>> import boilfit
    >>> boilfit.export("cooper-1984", "c", digits=1).constants["C5"]
    0.7
    """

    content: str | bytes = field(repr=False)
    target: str
    path: Path | None
    constants: dict[str, float]
    digits: int | None
    mae_cost_pct: float | None
    rounding: str = field(repr=False)

    def __str__(self) -> str:
        return self.content if isinstance(self.content, str) else repr(self)

    def to_dict(self) -> dict[str, Any]:
        """What `boilfit export --json` prints."""
        cost = self.mae_cost_pct
        return {
            "target": self.target,
            "path": self.path and str(self.path),
            "code": self.content if isinstance(self.content, str) else None,
            "constants": self.constants,
            "digits": self.digits,
            "mae_cost_pct": cost if cost is not None and math.isfinite(cost) else None,
        }


def export(
    template: TemplateName,
    to: str | None = None,
    *,
    file: PathLike | None = None,
    digits: int | str | None = None,
    clamp: bool = False,
    state: str | None = None,
    data: "Database | None" = None,
    out: PathLike = "runs",
    **options: Unpack[DataOptions],
) -> Export:
    """A template or a fit as code for another program, a workbook, LaTeX or Word.

    Parameters
    ----------
    template : str, path or Fit
        A catalogue name, a template file, a stored fit as NAME or NAME@N, or a `Fit` or `Search`.
    to : str, optional
        python, c, fortran, matlab, modelica, ees, xlsx, latex, docx, json or csv.
        The default follows the suffix of `file`.
    file : path, optional
        Where to write it.
    digits : int or "auto", optional
        Round the constants to so many significant digits. "auto" takes the fewest that cost under 0.01 points of MAE.
    clamp : bool, default False
        Hold each input to the fitted or stated range, for a solver that steps beyond it. Without this, a state that
        cannot be, such as x = 1.001, has no value.
    state : {"T_sat", "p_sat"}, default "T_sat"
        With `fluid`, the export carries that fluid's properties, and takes this in their place. Python takes either.
    data : path, DataFrame or list, optional
        The points on which the rounding is judged. The default is a fit's own.
    out : path, default "runs"
        The folder of stored results.
    **options
        How to read the table. `check` lists these keywords.

    Returns
    -------
    Export

    Examples
    --------
    >>> import boilfit
    >>> "double cooper_1984(" in boilfit.export("cooper-1984", file="cooper.c").content
    True
    """
    path = None if file is None else Path(file)
    target = _target(to, path)
    function = path and exporters.function_of(path, target)
    if clamp and target == "csv":
        cause = "holds inputs, and csv gives only the constants."
        raise InputError(Place(option="--clamp"), cause, "Leave it out, or choose another target with `--to`.")
    form = resolve(template, out)
    job = None if data is None else Job.of(data, options)
    reads_table = data is not None and digits is not None
    # With a table, the fluid has always been that of its rows.
    fluid = options.get("fluid") if not reads_table and target in exporters.CARRY_A_FLUID else None
    used = READ_OPTIONS if reads_table else _OF_A_FLUID if fluid else ()
    unused = [READ_OPTIONS[key].flag for key, value in options.items() if value and key not in used]
    unused = ["--data"] * (data is not None and not reads_table) + unused
    unused += ["--state"] * (state is not None and (not fluid or target == "python"))
    if unused:
        announce(f"This export does not use {joined_with_and(unused)}. `boilfit export --help` says when one does.")
    more_header = []
    count = cost = None
    remark = ""
    if digits is not None:
        count, cost = _rounding(form, digits, _points(template, form, job))
        remark = f"constants rounded to {count} significant digits; {_in_words(cost)}"
        more_header.append(("Rounding", remark))
        form = rounded(form, count)
    result = unstored(template)
    if diagnostics := result and result.diagnostics():
        form = replace(form, fit={**form.fit, **storable(diagnostics.record())})
    if warning := " ".join([*form.fit.get("physical_checks", []), _stray_warning(form)]).strip():
        more_header.append(("Warning", warning))
        announce(f"{form.name}: {warning}")
    notes = Notes()
    with_fluid = partial(_with_fluid, fluid, state, options, target, clamp, notes)
    listing = build_listing(form, form.name, _version(form), more_header, clamp, with_fluid)
    notes.announce()
    if clamp and (left := shortcomings(listing)):
        announce(f"{form.name}: {' '.join(left)} Give a copy of the template a [range] that suits, or fit it.")
    if not clamp and (ends := ends_of_x_without_a_value(listing)):
        remark_on_ends = f"The equations have no value at {joined_with_and(ends)}."
        if form.fit:
            remark_on_ends += " If your model goes there, export with --clamp."
            announce(f"{form.name}: {remark_on_ends}")
        listing = replace(listing, header=(*listing.header, ("Ends", remark_on_ends)))
    content = exporters.render(replace(listing, function=function or listing.function), target)
    if path:
        inputs = [*protected_paths(template, form), *(job.input_paths if job else [])]
        replace_file(path, content.encode() if isinstance(content, str) else content, inputs)
    return Export(content, target, path, form.values(), count, cost.mae_points if cost else None, remark)


def _with_fluid(
    fluid: str | None, state: str | None, options: DataOptions, target: str, clamp: bool, notes: Notes, listing: Listing
) -> Listing:
    """The listing with the properties of the fluid, if one is named."""
    if state not in (None, *STATE):
        raise InputError(Place(option="--state", value=state), "is not a saturated state.", "Choose T_sat or p_sat.")
    if not fluid:
        return listing
    if all(given.original in STATE for given in of_the_fluid(listing)):
        notes.add(f"{listing.template.name} needs no property of a fluid, so the export does not use --fluid.")
        return listing
    of_fluid: Any = {key: value for key, value in options.items() if key in _OF_A_FLUID and value}
    curves = Curves(fluid, ReadOptions(**of_fluid))
    found: list[str] = []
    variables: Any = STATE if target == "python" else [state or "T_sat"]
    tables = tuple(carried(listing, curves, fluid, variable, found) for variable in variables)
    for note in found:
        notes.add(note)
    if target == "python":
        return replace(listing, carried=tables, header=(*listing.header, ("Fluid", tables[0].about)))
    return with_fluid_inside(listing, tables[0], clamp)


def _target(to: str | None, path: Path | None) -> str:
    by_suffix = {suffix: target for target, suffix in exporters.TARGETS.items() if target != "ees"}
    target = to.lower() if to else by_suffix.get(path.suffix.lower() if path else "")
    if target is None:
        raise InputError(Place(option="--to"), "is missing.", f"Choose from: {', '.join(exporters.TARGETS)}.")
    exporters.check_target(target)
    return target


def _version(template: Template) -> str:
    if not template.fit:
        return template.name
    folder = Path(template.origin).absolute().parent
    is_stored = Path(template.origin).name == CONSTANTS_FILE and folder.name[1:].isdigit()
    name = f"{folder.parent.name}@{folder.name[1:]}" if is_stored else template.name
    return f"{name}, fitted {template.fit.get('created', '')}"


def _stray_warning(form: Template) -> str:
    record = form.fit.get("stray")
    if not (record and strays(record)):
        return ""
    cure = "" if "anchor" in form.fit else ", or refit it with --anchor"
    return f"{in_words(record)} Use it only inside the range of its points{cure}."


def _points(given: TemplateName, form: Template, job: Job | None) -> Dataset | None:
    """The points on which to judge a rounding: the job's, or else the fit's own."""
    needs = [partial(score, form)]
    if job:
        dataset = job.load([form], needs)
        dataset.notes.announce()
        return dataset
    if result := unstored(given):
        return result.dataset
    source = kept_points(form)
    return load([source], [form], needs) if source else None


def _rounding(form: Template, digits: int | str, dataset: Dataset | None) -> tuple[int, Cost | None]:
    if digits == "auto":
        if dataset is None:
            place = Place(option="--digits", value="auto")
            raise InputError(place, f"needs points to try {form.name} on.", "Give them with `--data FILE`.")
        digits = fewest_digits(form, dataset)
    if str(digits) not in map(str, range(1, ALL_DIGITS + 1)):
        raise InputError(
            Place(option="--digits"), f'"{digits}" does not fit here.', f"Give 1 to {ALL_DIGITS}, or auto."
        )
    return int(digits), cost_of(form, int(digits), dataset) if dataset else None


def _in_words(cost: Cost | None) -> str:
    if cost is None:
        return "the cost in MAE is not known without data (--data FILE)"
    if not math.isfinite(cost.rounded_mae_pct):
        return "that leaves some points without a value: take more digits"
    return f"the MAE goes from {cost.mae_pct:.4f}% to {cost.rounded_mae_pct:.4f}% ({cost.mae_points:+.4f})"

"""The commands that use a template or a fit: predict and export."""

import sys
from pathlib import Path
from typing import Any

import boilfit
from boilfit.cli.flags import JSON, OUT, READING, TEMPLATE_ARGUMENT, Flag, command, switch
from boilfit.cli.output import Output
from boilfit.errors import InputError, Place


def _only_sweep(flag: str, sweeps: list[str]) -> str:
    if len(sweeps) > 1:
        raise InputError(Place(option=flag, value=sweeps[1]), "is a second sweep.", "Sweep one input at a time.")
    return sweeps[0]


@command(
    "predict rig@1 new-points.csv > predicted.csv",
    TEMPLATE_ARGUMENT,
    Flag("data", list[Path], "[DATA]", "Tables or a job file. Without any, --fluid and --set give one state."),
    Flag(
        "--sweep",
        list[str],
        "NAME=FROM:TO[:COUNT]",
        "Vary one input of the state, as in D=1mm:8mm:30.",
        convert=_only_sweep,
    ),
    Flag("--plot", Path, "FILE", "Draw the sweep as .png, .pdf, .svg or .eps."),
    switch("--intervals", "Add the 90% confidence interval of the correlation."),
    switch("--prediction-intervals", "Add the 90% prediction interval for a new measurement."),
    OUT,
    JSON,
    *READING,
)
def predict(output: Output, **keywords: Any) -> None:
    """Calculate a correlation for a table, for one state, or along one input. The results are in SI units."""
    from boilfit.report.prediction import metrics_line

    prediction = boilfit.predict(**keywords)
    if "data" in keywords or "sweep" in keywords:
        output.print(prediction.to_dict, prediction.to_csv, end="")
    else:
        output.show(prediction)
    if output.as_json:
        return
    if prediction.low is not None and prediction.prediction_low is None:
        print("The interval is of the correlation itself. New measurements scatter more widely.", file=sys.stderr)
    if line := metrics_line(prediction.metrics):
        print(line, file=sys.stderr)


@command(
    "export rig@1 --to fortran --digits auto --file rig.f90",
    TEMPLATE_ARGUMENT,
    Flag("--to", str, "TARGET", "One of python, c, fortran, matlab, modelica, ees, xlsx, latex, docx, json or csv."),
    Flag("--file", Path, "F", "Write here, in place of standard output."),
    Flag(
        "--digits",
        str,
        "N|auto",
        "Round the constants to so many digits. With auto, take the fewest that keep the MAE.",
    ),
    switch("--clamp", "Hold each input to the fitted or stated range, for a solver."),
    Flag(
        "--state",
        str,
        "S",
        "With --fluid, the export holds that fluid's properties. It then takes T_sat (the default) or p_sat.",
    ),
    Flag("--data", list[Path], "FILE", "With --digits, points on which to judge the rounding."),
    OUT,
    JSON,
    *READING,
)
def export(output: Output, to: str = "", file: Path | None = None, **keywords: Any) -> None:
    """Write a template or a fit as working code, a workbook, LaTeX or Word."""
    if (kind := {"xlsx": "workbook", "docx": "Word document"}.get(to.lower())) and file is None:
        cure = f"Add `--file NAME.{to.lower()}`."
        raise InputError(Place(option="--to", value=to), f"a {kind} cannot be printed.", cure)
    exported = boilfit.export(to=to, file=file, **keywords)
    if exported.rounding:
        print(f"Note: {exported.rounding}.", file=sys.stderr)
    output.print(exported.to_dict, lambda: f"Wrote {file}\n" if file else exported, end="")

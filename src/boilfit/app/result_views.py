"""The last step: the stored results, whoever made them, and what can be done with one."""

import base64
import csv
import html
import io
import re
import tempfile
import zipfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, jsonify, render_template, request, send_file

import boilfit
from boilfit.app.context import context
from boilfit.app.guards import REPORT_POLICY
from boilfit.app.jobs import Order
from boilfit.app.records import problem_of
from boilfit.app.task_views import started
from boilfit.data.options import as_ranges
from boilfit.errors import InputError, Place, as_typed
from boilfit.exporters import CARRY_A_FLUID, TARGETS
from boilfit.fluids.quantities import QUANTITIES
from boilfit.report import stored_tables
from boilfit.report.labels import published_label
from boilfit.store import folders

views = Blueprint("results", __name__)
_VERSION = "/results/<name>/<int:number>"
_REPORT, _POINTS = "report.html", "predictions.csv"
_FIGURE = re.compile(r'<figure><img src="data:image/svg\+xml;base64,([^"]*)" alt="([^"]*)">')
# The tables that the page shows. The report has the rest.
_OF_A_FIT = ("metrics", "formulas", "constants")
_OF_OTHERS = ("ranking", "losses", "ranks", "costs", "front")
_TARGETS = {
    "python": "Python",
    "xlsx": "Excel workbook",
    "matlab": "MATLAB",
    "c": "C",
    "fortran": "Fortran",
    "modelica": "Modelica",
    "ees": "EES",
    "docx": "Word equations",
    "latex": "LaTeX equations",
    "json": "JSON",
    "csv": "Constants as CSV",
}
_TABLE_FORMATS = {"docx": "Word", "xlsx": "Excel", "tex": "LaTeX", "csv": "CSV", "md": "Markdown"}


@dataclass(frozen=True)
class _Stored:
    name: str
    number: int
    folder: Path

    @property
    def reference(self) -> str:
        return f"{self.name}@{self.number}"

    @property
    def is_fit(self) -> bool:
        return (self.folder / "constants.toml").is_file()

    def file(self, name: str) -> Path:
        return self.folder / name if (self.folder / name).is_file() else abort(404)

    @cached_property
    def shown(self) -> stored_tables.Shown:
        path = self.folder / stored_tables.FILE
        earlier = "An earlier release stored this result. Its report has the details."
        return stored_tables.read_shown(path) if path.is_file() else stored_tables.Shown(earlier, [], [], "", [])

    def figures(self) -> list[tuple[str, str]]:
        """Each figure of the report, in base 64, with its caption."""
        path = self.folder / _REPORT
        return _FIGURE.findall(path.read_text(encoding="utf-8", errors="replace")) if path.is_file() else []

    def order(self) -> Order | None:
        """What made it, if the page did."""
        own = {"status": "done", "name": self.name, "version": self.number}
        command = self.shown.command
        jobs = (work.order for work in context().jobs.all() if work.state == own)
        return next((order for order in jobs if order.command(context().out) == command), None)

    @cached_property
    def template(self) -> dict[str, Any]:
        with context().calling():
            return boilfit.show(self.file("constants.toml"))

    def advice(self) -> str | None:
        """The published correlation that the verdict prefers to the refit, if it does."""
        found = re.search(r"Next, run: boilfit export (\S+)", " ".join(self.shown.findings))
        return found[1] if found and found[1] in (form["name"] for form in boilfit.templates()) else None


def _stored(name: str, number: int) -> _Stored:
    out = context().out
    return _Stored(name, number, out / name / f"v{number}") if number in folders.versions(out, name) else abort(404)


@views.get("/results")
def history() -> str:
    versions = sorted(boilfit.history(out=context().out), key=lambda version: version["created"] or "", reverse=True)
    unfinished = [work for work in context().jobs.all() if work.state["status"] != "done"]
    jobs = [work for place, work in enumerate(unfinished) if place < 5 or work.state["status"] == "running"]
    return render_template("history.html", versions=versions, jobs=jobs, out=context().out.absolute())


@views.get(_VERSION)
def result(name: str, number: int) -> str:
    stored = _stored(name, number)
    shown = stored.shown
    out = context().out
    rerun = ["boilfit", "verify", stored.reference, "--rerun", *["--out", str(out)] * (out != Path("runs"))]
    template = stored.template if stored.is_fit else None
    advice = stored.advice()
    main = _OF_A_FIT if template else _OF_OTHERS
    return render_template(
        "result.html",
        stored=stored,
        shown=shown,
        verdict=[text.partition(" Next, run: ")[0] for text in shown.findings],
        tables={table.name: replace(table, is_folded=False) for table in shown.tables if table.name in main},
        captions=[html.unescape(caption) for _, caption in stored.figures()],
        command=shown.command or as_typed(rerun) * stored.is_fit,
        order=stored.order(),
        template=template,
        inputs=_inputs(template) if template else {},
        advice=advice and published_label(advice),
        has_report=(stored.folder / _REPORT).is_file(),
        targets=_TARGETS,
        table_formats=_TABLE_FORMATS,
    )


def _inputs(template: dict[str, Any]) -> dict[str, dict[str, str]]:
    """A field for each input that the fit's range lists, filled with a value in the middle of that."""
    fields = {}
    spans = template.get("range", {})
    for name, ends in spans.items():
        quantity = QUANTITIES.get(name)
        unit = template.get("units", {}).get(name) or (quantity.unit if quantity and "fluid" in spans else "-")
        field = {"about": quantity.about.replace("`", "") if quantity else "", "unit": unit.strip("-")}
        if isinstance(ends[0], str):
            fields[name] = field | {"value": ends[0], "span": "", "measured": ", ".join(ends)}
        elif name != "p_sat" or "T_sat" not in spans:
            low, high = (f"{end:.6g}" for end in ends)
            middle = low if low == high or (quantity and quantity.is_code) else f"{float(f'{sum(ends) / 2:.3g}'):.6g}"
            measured = low if low == high else f"{low} to {high}"
            fields[name] = field | {"value": middle, "span": f"{low}:{high}" * (low != high), "measured": measured}
    return fields


@views.get(f"{_VERSION}/try")
def try_out(name: str, number: int) -> str:
    """The part of the page that answers a state or a sweep."""
    stored = _stored(name, number)
    inputs = _inputs(stored.template)
    state = {}
    for key, field in inputs.items():
        text = request.args.get(f"input-{key}", "").strip()
        # A bare number is in the unit that the field shows.
        state[key] = f"{text} {field['unit']}".strip() if re.fullmatch(r"[-+\d.,eE]+", text) else text
    swept = request.args.get("sweep", "")
    sweep = f"{swept}={inputs[swept]['span']}{inputs[swept]['unit']}" if swept in inputs else None
    keywords: dict[str, Any] = {
        "fluid": state.pop("fluid", None) or None,
        "set": {key: text for key, text in state.items() if text and key != swept},
        "sweep": sweep,
        "prediction_intervals": (stored.folder / "calibration.json").is_file(),
        "estimate": any(file.get("estimate") for file in stored.template["fit"]["data"]["files"]),
    }
    try:
        with context().calling(), tempfile.TemporaryDirectory() as folder:
            plot = Path(folder, "sweep.svg") if sweep else None
            prediction = boilfit.predict(stored.file("constants.toml"), plot=plot, **keywords)
            image = plot and base64.b64encode(plot.read_bytes()).decode()
    except InputError as error:
        return render_template("trial.html", problem=problem_of(error))
    found = prediction.to_dict() | {"unit": prediction.unit or "", "notes": prediction.notes}
    return render_template("trial.html", found=found, image=image, predicts=stored.template["predicts"])


def _points(stored: _Stored) -> tuple[list[str], list[list[str]]]:
    headers, *rows = csv.reader(io.StringIO(stored.file(_POINTS).read_text(encoding="utf-8", errors="replace")))
    return headers, rows


@views.get(f"{_VERSION}/points")
def points(name: str, number: int) -> Any:
    headers, rows = _points(_stored(name, number))
    if headers[0] == "file":
        rows = [[re.sub(r"^[^,]*[\\/]", "", file), *others] for file, *others in rows]
    return jsonify(headers=headers, rows=rows)


@views.post(f"{_VERSION}/refit")
def refit(name: str, number: int) -> Any:
    """Repeat the fit without some points. The new version records their rows, as its command shows."""
    stored = _stored(name, number)
    order = stored.order() or abort(404)
    upload = replace(context().upload(order.upload), options=order.options)
    headers, rows = _points(stored)
    chosen = {int(place) for place in request.form["points"].split(",") if place.isdecimal() and len(place) < 9}
    if not chosen or max(chosen) >= len(rows):
        raise InputError(Place(detail="The refit"), "leaves out no point.", "Choose points on the plot first.")
    with context().calling():
        scopes = {table["file"]: table["scope"] for table in boilfit.check(upload.paths, **upload.options).preview(0)}
    by_scope: dict[str, list[int]] = {}
    for place in chosen:
        point = dict(zip(headers, rows[place], strict=True))
        by_scope.setdefault(scopes[point["file"]] if headers[0] == "file" else "", []).append(int(point["row"]))
    skipped = [scope + as_ranges(numbers) for scope, numbers in by_scope.items()]
    return started(replace(order, options=upload.with_options({"skip_rows": skipped}).options))


@views.get(f"{_VERSION}/figures/<int:place>")
def figure(name: str, number: int, place: int) -> Response:
    figures = _stored(name, number).figures()
    content = base64.b64decode(figures[place][0]) if place < len(figures) else abort(404)
    return Response(content, mimetype="image/svg+xml", headers={"Content-Security-Policy": REPORT_POLICY})


@views.get(f"{_VERSION}/report")
def report(name: str, number: int) -> Response:
    stored = _stored(name, number)
    response = _as_download(stored.file(_REPORT).read_bytes(), f"{name}-report.html", "download" in request.args)
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    return response


@views.get(f"{_VERSION}/export")
def export(name: str, number: int) -> Response:
    stored = _stored(name, number)
    target = request.args["to"] if request.args["to"] in TARGETS else abort(400)
    advice = stored.advice() if "published" in request.args else None
    fluid = request.args.get("fluid", "").strip() if target in CARRY_A_FLUID else ""
    # MATLAB and Modelica find a function by the name of its file.
    stem = re.sub(r"[^A-Za-z0-9]+", "_", advice or f"fit_{name}_v{number}")[:60]
    with context().calling(), tempfile.TemporaryDirectory() as folder:
        file = Path(folder, stem + TARGETS[target])
        template = advice or stored.file("constants.toml")
        boilfit.export(
            template, target, file=file, fluid=fluid or None, clamp="clamp" in request.args and target != "csv"
        )
        return _as_download(file.read_bytes(), file.name)


@views.get(f"{_VERSION}/tables")
def tables(name: str, number: int) -> Response:
    stored = _stored(name, number)
    kind = request.args["to"] if request.args["to"] in _TABLE_FORMATS else abort(400)
    label = request.args.get("label", "").strip()
    with context().calling(), tempfile.TemporaryDirectory() as folder:
        files = boilfit.tables(
            stored.reference, kind, folder=folder, labels={name: label} if label else {}, out=context().out
        )
        if whole := next((file for file in files if file.stem == "all-tables"), None):
            return _as_download(whole.read_bytes(), f"{name}-tables.{kind}")
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in files:
                archive.write(file, file.name)
    return _as_download(content.getvalue(), f"{name}-tables-{kind}.zip")


@views.get(f"{_VERSION}/verify")
def verify(name: str, number: int) -> str:
    with context().calling():
        found = boilfit.verify(_stored(name, number).file("constants.toml"))
    return render_template("verified.html", found=found)


def _as_download(content: bytes, name: str, is_attachment: bool = True) -> Response:
    response = send_file(io.BytesIO(content), download_name=name, as_attachment=is_attachment)
    response.headers["Cache-Control"] = "no-store"
    return response

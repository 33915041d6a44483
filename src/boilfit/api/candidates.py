"""The templates that suit a table's quantity and process, for `rank` and for `fit` with no template."""

from dataclasses import replace
from typing import get_args

from boilfit import catalogue
from boilfit.data.dataset import Dataset
from boilfit.errors import InputError, Place, did_you_mean
from boilfit.language.template import DEFAULT_PROCESS, Process, Template


def process_of(own: dict[str, Template], asked: str | None) -> Process | None:
    """The process that was asked for, or that the user's templates state. None if nothing says."""
    known: tuple[Process, ...] = get_args(Process)
    if asked not in (None, *known):
        cure = f"{did_you_mean(str(asked), known)}Choose {' or '.join(known)}."
        raise InputError(Place(option="--process", value=str(asked)), "is not a process.", cure)
    process = next((name for name in known if name == asked), None)
    for name, template in own.items():
        process = process or template.process
        if template.process not in (None, process):
            cause = f"is for {template.process}, and the ranking is of {process}."
            raise InputError(name, cause, "Rank one process at a time.")
    return process


def candidates(
    own: dict[str, Template], only: bool, predicts: str | None, process: Process | None, dataset: Dataset
) -> dict[str, Template]:
    """The user's own templates, and unless `only` the catalogue's for the quantity and the process."""
    if only and not own:
        raise InputError(
            Place(option="--only"), "leaves nothing to rank.", "Name templates with `--template|templates`."
        )
    published = {} if only else {name: catalogue.load(name) for name in catalogue.names()}
    if predicts is None:
        offered = [template.predicts for template in own.values()] or ["h", "dpdz"]
        columns = dataset.points.columns
        # What was measured comes before what boilfit worked out unasked.
        given = [name for name in offered if name in columns]
        predicts = min(
            given, key=lambda name: columns[name].is_derived and not columns[name].chosen, default=offered[0]
        )
    for name, template in own.items():
        if template.predicts != predicts:
            cause = f"predicts {template.predicts}, and the ranking is of {predicts}."
            raise InputError(name, cause, "Rank one quantity at a time.")
    published = {name: template for name, template in published.items() if template.predicts == predicts}
    chosen = {
        name: template for name, template in published.items() if template.process == (process or DEFAULT_PROCESS)
    }
    # One that states no process is anchored as the others are.
    chosen |= {name: replace(template, process=process) for name, template in own.items()}
    if published and not chosen:
        cure = f"Those for {predicts} are listed under {DEFAULT_PROCESS}: leave out `--process` to rank them."
        raise InputError(Place(option="--process", value=process), f"has no correlation for {predicts}.", cure)
    if not chosen:
        place = Place(option="--predicts", value=predicts)
        raise InputError(place, "no template predicts it.", "Name one with `--template|templates`.")
    return chosen

"""A listing that holds each input to its span, for solvers."""

import math
from dataclasses import replace

from boilfit.data.meaning import is_of_the_fluid
from boilfit.exporters.domain import Limits
from boilfit.exporters.listing import Input, Listing, Step, with_names


def clamped(listing: Listing) -> Listing:
    """The listing with a first step for each input that is held, and a header that says so."""
    held = [given for given in listing.inputs if given.span.holds]
    new_names: dict[str, str] = {}
    for given in held:
        new_names[given.name] = listing.free_name(f"{given.name}_held", new_names.values())
    holding = [Step(new_names[given.name], given.span.held(given.name)) for given in held]
    changed = listing.with_expressions(lambda expression: with_names(expression, new_names))
    spans = "; ".join(f"{given.name} {given.span.in_words()} {given.unit.replace('-', '')}".strip() for given in held)
    about = f"Beyond its range an input is held at the nearer end: {spans}." if held else "No input is held."
    header = (*listing.header, ("Clamped", " ".join([about, *shortcomings(listing)])))
    return replace(changed, steps=(*holding, *changed.steps), header=header, is_clamped=True)


def shortcomings(listing: Listing) -> list[str]:
    """A sentence for each way in which a solver can still be left without a value."""
    free = [given.name for given in listing.inputs if math.isinf(given.span.low) and not _is_the_fluids(given, listing)]
    ends = [
        f"{given.name} = {end:.6g}"
        for given in listing.inputs
        for end in sorted({given.span.low, given.span.high})
        if math.isfinite(end) and not _is_the_fluids(given, listing) and math.isnan(listing.value_at({given.name: end}))
    ]
    sentences = {
        "These inputs have no range, so they are not limited": free,
        "The equations have no value at the end": ends,
    }
    return [f"{words}: {', '.join(names)}." for words, names in sentences.items() if names]


def ends_of_x_without_a_value(listing: Listing) -> list[str]:
    """Those of x = 0 and x = 1 at which a listing has no value. Every evaporator reaches them."""
    qualities = [given.name for given in listing.inputs if given.original == "x" and given.limits != Limits()]
    return [f"{name} = {end}" for name in qualities for end in (0, 1) if math.isnan(listing.value_at({name: end}))]


def _is_the_fluids(given: Input, listing: Listing) -> bool:
    """Whether the input comes from a fluid's model, and so is not the solver's to move."""
    is_built_in = given.limits != Limits()
    return given.original in listing.template.by_fluid or (is_built_in and is_of_the_fluid(given.original))

"""How a fit is made: the optimizer, the loss, the anchor and the runs."""

import os
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from boilfit import tomlfile
from boilfit.engine.losses import DEFAULT_LOSS, LossName
from boilfit.errors import InputError, Place, reworded

ANCHOR_KEYS = ("cautious", "anchor", "anchor_strength", "anchor_states", "anchor_panel")
REFIT_KEYS = ("loss", "weight", "seed", "jobs", *ANCHOR_KEYS)


class Settings(tomlfile.Schema):
    optimizer: str = "auto"
    runs: Annotated[int, Field(ge=1, le=100_000)] = 30
    population: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    iterations: Annotated[int, Field(ge=1, le=10**9)] | None = None
    # The back end's other settings.
    settings: dict[str, Any] = {}
    polish: bool = False
    # Each run's budget.
    evaluations: Annotated[int, Field(ge=1, le=10**15)] | None = None
    loss: LossName = DEFAULT_LOSS
    weight: list[str] = []
    cautious: bool = False
    anchor: bool = False
    anchor_strength: Annotated[float, Field(ge=0, le=1e6)] | None = None
    anchor_states: str | None = None
    anchor_panel: str | None = None
    # None leaves it to `fit` with no template, which corrects where there is data enough.
    correct: bool | None = None
    groups: list[str] = []
    free_numbers: bool = False
    # pydantic keeps the name `validate` for itself.
    no_validate: bool = False
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    jobs: Annotated[int, Field(ge=1, le=4096)] | None = None
    scheduler: str | None = None

    @property
    def is_anchored(self) -> bool:
        """Whether any of the anchor's options is given."""
        options = (self.anchor_strength, self.anchor_states, self.anchor_panel)
        return self.anchor or self.cautious or any(option is not None for option in options)

    @property
    def corrects(self) -> bool | None:
        """Whether a correction is asked for, as a group of the user's also does. None if nothing is said."""
        return True if self.groups and self.correct is None else self.correct

    def of_back_end(self) -> dict[str, Any]:
        return {**self.settings, **self.model_dump(include={"population", "iterations"}, exclude_none=True)}

    def deciding(self) -> dict[str, Any]:
        """The settings that decide the result, without the back end's own."""
        keys = {"optimizer", "runs", "polish", "evaluations", "loss", "weight", "cautious", "anchor_strength", "seed"}
        anchor = {"anchor": True} if self.is_anchored and not self.cautious else {}
        asked = {key: getattr(self, key) for key in ("correct", "groups", "free_numbers") if getattr(self, key)}
        return self.model_dump(include=keys, exclude_none=True) | anchor | asked

    def for_refits(self, runs: int) -> "Settings":
        """The settings for `runs` runs of `auto` on the same problem, from the same seed."""
        # A job's own optimizer is for its one fit, and could take hours over all the refits.
        return checked_settings({"runs": runs, **self.model_dump(include={*REFIT_KEYS})})


def checked_settings(given: Mapping[str, Any]) -> Settings:
    """The settings among `given`. An error names the option at fault."""
    values = {key: _plain(given[key]) for key in Settings.model_fields if key in given}
    if values.get("jobs") == -1:
        values["jobs"] = None
    try:
        return tomlfile.check(Settings, values, "")
    except InputError as error:
        raise reworded(error, Place(option=f"--{error.key}".replace("_", "-"))) from None


def _plain(value: Any) -> Any:
    # NumPy's integers, from a loop over seeds, are as good as Python's.
    if isinstance(value, np.integer):
        return int(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value

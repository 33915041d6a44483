"""How the release that stored a fit read its unchanged data, beside how this release reads it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from boilfit import __version__
from boilfit.analysis.scoring import score
from boilfit.data.dataset import Dataset
from boilfit.data.load import DataSource
from boilfit.data.options import READ_OPTIONS, ReadOptions, recorded_reading
from boilfit.errors import InputError, for_command
from boilfit.language.template import Template
from boilfit.store.changed_cells import changed_cells
from boilfit.store.fit_record import predictions_csv

# Another release may round a unit's factor or a property differently.
_SAME_CELL = 1e-9


@dataclass(frozen=True)
class ReadingComparison:
    """`kept` is the fit's predictions.csv, which holds each point as it was read then."""

    fitted: Template
    start: Template
    kept: str
    load: Callable[[Sequence[DataSource]], Dataset]

    def needs_kept_points(self, sources: Sequence[DataSource]) -> bool:
        """Whether a fit recorded no reading, and its release's rules no longer give its points."""
        if all(recorded_reading(source.options) for source in sources):
            return False
        try:
            return bool(self._differences(sources))
        except InputError:
            return True

    def notes(self, sources: Sequence[DataSource]) -> list[str]:
        """A warning if another release stored the fit, and this one would read its data otherwise or ask about it."""
        release = self.fitted.fit.get("versions", {}).get("boilfit", "of unknown version")
        if release == __version__:
            return []
        asking = [
            DataSource(source.data, ReadOptions(**{key: getattr(source.options, key) for key in READ_OPTIONS}))
            for source in sources
        ]
        cure = "The figures were checked on the points as it read them. Run `boilfit check` on the data, and fit again."
        try:
            differences = self._differences(asking)
        except InputError as error:
            doubt = for_command(error).without_cure
            return [f"boilfit {release} may have misread the data. This release stops at it: {doubt} {cure}"]
        if not differences:
            return []
        more = f" There are {len(differences) - 1:,} more differences." * (len(differences) > 1)
        return [f"boilfit {release} misread the data, which has not changed: {differences[0]}{more} {cure}"]

    def _differences(self, sources: Sequence[DataSource]) -> list[str]:
        dataset = self.load(sources)
        scored = score(self.fitted, dataset)
        now = predictions_csv(self.start, dataset, scored.predicted, scored.measured)
        then_names, now_names = (set(text.partition("\n")[0].strip().split(",")) for text in (self.kept, now))
        lost = sorted(then_names - now_names - {"source"})
        cells = [
            cell.message for cell in changed_cells(self.kept, now, dataset.points, _SAME_CELL) if cell.name != "source"
        ]
        return [*(f"it took {name} from the table, which does not give that." for name in lost), *cells]

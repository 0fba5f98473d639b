"""Carries a tagging programme on: each future year repeats the releases of the latest year that had any.

A model that gives each year's releases a tag of their own gets a new tag, and new series of recaptures, for
each future year. A model that uses one tag for several years goes on using it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from yearclass.errors import InputError, Key, dotted
from yearclass.model import Assessment
from yearclass.model.base import each_name
from yearclass.model.mse import TaggingSettings

KEY = ("mse", "tagging")
MAX_PAUSE = 1  # a programme is current if it released fish within this many years of the model's last
SELECTOR_SETTINGS = ("categories", "tagged_categories", "exclude")


@dataclass(frozen=True)
class PlannedRelease:
    """A future release, which is like the model's release `template` but for its year, tag and number."""

    template: str
    year: int
    template_tag: str
    tag: str
    tags_per_tonne: float


@dataclass(frozen=True)
class PlannedRecaptures:
    """The future years of a series that is, or is like, the model's series `template`."""

    template: str
    years: tuple[int, ...]
    tag: str | None = None  # of a new series


class TaggingPlan:
    """The future's releases and recaptures by name. `catches` is the model's total catch in each year."""

    def __init__(
        self, model: Assessment, settings: TaggingSettings, years: range, catches: Mapping[int, float]
    ) -> None:
        self._model = model
        self._years = years
        self._release_years: dict[str, set[int]] = {}
        for release in model.release.values():
            self._release_years.setdefault(release.tag, set()).add(release.year)
        self.releases: dict[str, PlannedRelease] = {}
        self.recaptures: dict[str, PlannedRecaptures] = {}
        self.assumptions: list[str] = []

        latest_scan = max((each.data.years[-1] for each in model.recapture.values()), default=None)
        if not model.release or latest_scan is None or latest_scan < model.years[1] - MAX_PAUSE:
            if settings.plain():
                raise InputError("has no effect, as the model has no recent recaptures to go on from", KEY)
            return
        self._at_liberty = self._years_at_liberty(settings)
        self._continue_recaptures()
        self._plan_releases(settings, catches)

    def _years_at_liberty(self, settings: TaggingSettings) -> range:
        """Return how long after a release its recaptures count, which is as long as they ever have."""
        lags = []
        for recapture in self._model.recapture.values():
            released = self._years_of_release(recapture.tag)
            if released:
                lags += [year - min(released) for year in recapture.data.years]
        shortest = max(min(lags, default=1), 0)
        longest = settings.max_years_at_liberty or max(lags, default=1)
        if longest < shortest:
            cause = f"must be at least {shortest}, as the model uses no earlier recaptures"
            raise InputError(cause, (*KEY, "max_years_at_liberty"))
        return range(shortest, longest + 1)

    def _years_of_release(self, tags: str | tuple[str, ...]) -> set[int]:
        return {year for tag in each_name(tags) for year in self._release_years.get(tag, ())}

    def _is_reused(self, tag: str) -> bool:
        return len(self._release_years.get(tag, ())) > 1

    def _continue_recaptures(self) -> None:
        model = self._model
        for name, recapture in model.recapture.items():
            if recapture.data.years[-1] < model.years[1] - MAX_PAUSE:
                continue
            years = tuple(self._years)
            if not any(map(self._is_reused, each_name(recapture.tag))):
                released = max(self._years_of_release(recapture.tag), default=model.years[0])
                years = self._recapture_years(released)
            if years:
                self.recaptures[name] = PlannedRecaptures(name, years)
        # The latest releases may be too recent to have any series yet.
        recaptured = {tag for each in model.recapture.values() for tag in each_name(each.tag)}
        latest = self._latest_recaptured_year()
        for tag, released_in in self._release_years.items():
            if tag not in recaptured and min(released_in) > latest:
                self._add_series(tag, tag, min(released_in))

    def _plan_releases(self, settings: TaggingSettings, catches: Mapping[int, float]) -> None:
        model = self._model
        latest = max(release.year for release in model.release.values())
        templates = {name: each for name, each in model.release.items() if each.year == latest}
        total = sum(each.number for each in templates.values())
        rate = settings.tags_per_tonne
        if rate is None and latest >= model.years[1] - MAX_PAUSE:
            if not catches.get(latest):
                raise InputError(f"is required, as there was no catch in {latest}", (*KEY, "tags_per_tonne"))
            rate = total / catches[latest]
        if not rate or not total:
            self.assumptions.append("No more fish are tagged.")
            return
        for year in self._years:
            tags = {}
            for name, template in templates.items():
                tag = template.tag
                if not self._is_reused(tag):
                    tag = _name_in_year(tag, latest, year, model.partition.tag)
                    tags[tag] = template.tag
                planned = PlannedRelease(name, year, template.tag, tag, rate * template.number / total)
                self.releases[_name_in_year(name, latest, year, model.release)] = planned
            for tag, template_tag in tags.items():
                self._add_series(tag, template_tag, year)
        first, last = self._at_liberty[0], self._at_liberty[-1]
        words = f"Each year, {rate:.3g} fish are tagged for each tonne caught, with the sizes of {latest}."
        if not all(self._is_reused(each.tag) for each in templates.values()):
            words += f" Recaptures count from {first} to {last} years after release."
        self.assumptions.append(words)

    def _add_series(self, tag: str, template_tag: str, released: int) -> None:
        """Give a tag the series of its template, or else those of the latest tag that has any."""
        model = self._model
        years = self._recapture_years(released)
        source_tag = self._recaptured_counterpart(template_tag)
        source_year = min(self._release_years[source_tag])
        for name, recapture in model.recapture.items():
            if years and source_tag in each_name(recapture.tag):
                new_name = _name_in_year(name, source_year, released, model.observations)
                self.recaptures[new_name] = PlannedRecaptures(name, years, tag)

    def _recaptured_counterpart(self, tag: str) -> str:
        """Return the tag that stands in the same place among the releases of the latest recaptured year."""
        year = self._latest_recaptured_year()
        own_year = min(self._release_years[tag])
        own = [each for each, years in self._release_years.items() if own_year in years]
        earlier = [each for each, years in self._release_years.items() if year in years]
        if len(own) != len(earlier):
            cause = (
                f"{own_year} has {len(own)} tags but {year} has {len(earlier)}, so it is not clear how "
                f"'{tag}' would be recaptured; refit a run without the recaptures"
            )
            raise InputError(cause, KEY)
        return earlier[own.index(tag)]

    def _latest_recaptured_year(self) -> int:
        years = [self._years_of_release(each.tag) for each in self._model.recapture.values()]
        return max(set().union(*years), default=self._model.years[1])

    def _recapture_years(self, released: int) -> tuple[int, ...]:
        return tuple(released + lag for lag in self._at_liberty if released + lag in self._years)


def add_release(settings: dict[str, Any], name: str, release: PlannedRelease, number: float) -> None:
    """Add a release, with its tag if that is new, to the plain form of a model."""
    if release.tag not in settings["partition"]["tag"]:
        settings["partition"]["tag"].append(release.tag)
        _extend_selectors(settings, (), release.template_tag, release.tag)
    block = tied_copy(settings["release"][release.template], ("release", release.template))
    settings["release"][name] = block | {"year": release.year, "tag": release.tag, "number": number}


def tied_copy(setting: Any, key: Key) -> Any:
    """Copy the plain form of a block. What the block estimates, the copy shares with it."""
    if isinstance(setting, list):
        return list(setting)
    if not isinstance(setting, dict):
        return setting
    if "bounds" in setting:
        return {"same_as": dotted(key)}
    return {name: tied_copy(value, (*key, name)) for name, value in setting.items()}


def _extend_selectors(block: dict[str, Any], key: Key, old: str, new: str) -> None:
    """Wherever the model names the tag `old`, in a list of categories or a table by category, add `new`."""
    for name, value in list(block.items()):
        if name in SELECTOR_SETTINGS and isinstance(value, list):
            renamed = [_rename_label(selector, old, new) for selector in value]
            block[name] = list(dict.fromkeys([*value, *renamed]))
        elif isinstance(value, dict) and name not in ("columns", "aliases"):
            _extend_selectors(value, (*key, name), old, new)
        is_label_of_block = key in (("release",), ("recapture",), ("penalty",), ("selectivity",))
        if isinstance(name, str) and not is_label_of_block and _rename_label(name, old, new) != name:
            block[_rename_label(name, old, new)] = tied_copy(value, (*key, name))


def _rename_label(selector: str, old: str, new: str) -> str:
    terms = selector.split("+")
    return "+".join(f"{new}" if term.strip() in (old, f"tag:{old}") else term for term in terms)


def _name_in_year(name: str, old_year: int, year: int, taken: Any) -> str:
    """Name the counterpart in another year: "tags2005" becomes "tags2006", and "tags" "tags_2006"."""
    renamed = name.replace(str(old_year), str(year))
    return f"{name}_{year}" if renamed in taken else renamed

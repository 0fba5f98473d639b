"""Builds the data of stan/data/movement.stan: maturation, migration and tag release."""

from typing import Any, NamedTuple

from yearclass.model.base import inclusive
from yearclass.model.movement import Maturation, Migration, Release
from yearclass.model.partition import UNTAGGED, Category
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.future import adjustment_name
from yearclass.program.initialisation import destinations_of
from yearclass.program.keys import ClassRange, Keys
from yearclass.program.movement_matrices import Flow, StepMoves, movement_matrix_data
from yearclass.program.ogives import Ogives
from yearclass.program.predictions import Predictions
from yearclass.program.records import Range, Records, StanList
from yearclass.program.simulated_data import release_name


class MoveRecord(NamedTuple):
    sources: StanList
    destinations: StanList
    rates: StanList
    occasion: int


class MovementRateRecord(NamedTuple):
    ogive: int
    adjustment_index: StanList
    adjusts_odds: bool
    wave: int
    first_share_index: int


class ReleaseRecord(NamedTuple):
    number_index: int
    proportion_index: StanList
    total_index: int
    sources: StanList
    destinations: StanList
    copies: StanList
    keys: StanList
    selectivity: StanList
    mortality_index: int
    is_pooled: bool
    max_share: float


class Movement:
    def __init__(self, context: Context, ogives: Ogives, keys: Keys, predictions: Predictions) -> None:
        model = context.model
        self._context = context
        self._ogives = ogives
        self._keys = keys
        self._predictions = predictions
        self._moves = Records(MoveRecord, "move")
        self._rates = Records(MovementRateRecord, "movement_rate")
        self._releases = Records(ReleaseRecord, "release")
        self._destinations = {}
        for section in ("maturation", "migration"):
            for name, move in getattr(model, section).items():
                self._destinations[section, name] = _destinations(context, move)
        self._schedule = context.ranges_by_step("move", self._moves_in)
        # A release by sex has one record for each sex.
        self.releases: dict[str, list[int]] = {
            name: [] for name, release in model.release.items() if release.year in context.years
        }
        self._schedule |= context.ranges_by_step("release", self._releases_in)

    def data(self) -> dict[str, Any]:
        data = self._schedule | self._moves.data() | self._rates.data() | self._releases.data()
        years = [self._step_moves(year, position) for position, year in enumerate(self._context.stan_years)]
        return data | movement_matrix_data(years)

    def _step_moves(self, year: Year, position: int) -> tuple[StepMoves, ...]:
        """Describe the moves in each step of the year that is at this position among Stan's."""
        model = self._context.model
        schedule = {name: by_year[position] for name, by_year in self._schedule.items()}
        recruitments = [model.of_stock("recruitment", stock)[1] for stock in model.partition.stocks]
        recruitment_steps = {model.step_number(each.step) for each in recruitments}
        n_categories = len(self._context.occupied(year))
        steps = []
        follows_release = False
        for step, (first, last) in enumerate(zip(schedule["first_move"], schedule["last_move"], strict=True)):
            others_add_fish = bool(model.process) or step in recruitment_steps or follows_release
            steps.append(StepMoves(first, last, self._flows(first, last), n_categories, others_add_fish))
            follows_release = schedule["first_release"][step] <= schedule["last_release"][step]
        return tuple(steps)

    def _flows(self, first: int, last: int) -> tuple[tuple[Flow, ...], ...]:
        """Return the flows of each of these moves, or none unless all of them fit a movement matrix."""
        moves = self._moves.all[first - 1 : last]
        if not all(map(self._fits_matrix, moves)):
            return ()
        return tuple(
            tuple(map(Flow, move.sources, move.destinations, map(self._takes_all, move.rates)))
            for move in moves
        )

    def _takes_all(self, number: int) -> bool:
        """Say whether a rate that is the same at every age is fixed at 1."""
        values = self._context.values
        rate = self._rates[number]
        height = self._ogives.records[rate.ogive].height_index
        return values.shared(height) == values.one and not (rate.adjustment_index or rate.wave)

    def _fits_matrix(self, move: MoveRecord) -> bool:
        """Say whether a move is unobserved, and takes the same share of every age."""
        for number in move.rates:
            rate = self._rates[number]
            ogive = self._ogives.records[rate.ogive]
            varies_by_age = ogive.multiplier_index or ogive.lookup or len(set(rate.adjustment_index)) > 1
            if varies_by_age or ogive.shape != code("constant", "shape"):
                return False
        return not move.occasion

    def _moves_in(self, year: Year, step: int) -> Range:
        model = self._context.model
        moves = []
        for section, name in self._destinations:
            if model.step_number(getattr(model, section)[name].step) == step:
                moves.append(self._move(section, name, step, year))
        return self._moves.add_range(move for move in moves if move.sources or move.occasion)

    def _releases_in(self, year: Year, step: int) -> Range:
        model = self._context.model
        first = len(self._releases) + 1
        for name, release in model.release.items():
            if release.year == year and model.step_number(release.step) == step:
                self.releases[name] = self._add_release(name, release)
        return first, len(self._releases)

    def _move(self, section: str, name: str, step: int, year: Year) -> MoveRecord:
        context = self._context
        move = getattr(context.model, section)[name]
        destinations = self._destinations[section, name]
        acted_on = list(destinations)
        ogives = self._ogives.factor(move.rate, (section, name, "rate"), acted_on, step, year)
        sources = context.occupied(year, acted_on)
        is_migration = isinstance(move, Migration)
        wave = 0
        if is_migration and move.wave:
            wave = code("first" if move.wave == 1 else "second", "wave")
        rate = MovementRateRecord(
            ogive=0,
            adjustment_index=self._adjustment(section, name, move, year),
            adjusts_odds=bool(move.adjustments and move.adjustments.acts_on == "odds"),
            wave=wave,
            first_share_index=context.values.index((section, name, "first_wave_share")) if wave else 0,
        )
        return MoveRecord(
            sources=context.numbers(sources),
            destinations=context.numbers(destinations[each] for each in sources),
            rates=tuple(self._rates.add(rate._replace(ogive=ogives[each])) for each in sources),
            occasion=self._predictions.keep_migration(name, year, sources) if is_migration else 0,
        )

    def _adjustment(self, section: str, name: str, move: Maturation, year: Year) -> StanList:
        """Return the index of the year's adjustment at each age, or none if there is no adjustment."""
        context = self._context
        values = context.values
        adjustments = move.adjustments
        if adjustments is None:
            return ()
        by_year = values.by_label((section, name, "adjustments", "values"))
        unfished = values.zero
        if adjustments.equilibrium_years:
            unfished = values.mean([by_year[each] for each in inclusive(adjustments.equilibrium_years)])
        if year is None:
            index = unfished
        elif year > context.last_year:
            drawn = adjustment_name(section, name, year)
            index = values.named(drawn, 0) if drawn in values.free_names else unfished
        else:
            index = by_year.get(year, values.zero)
        if index == values.zero:
            return ()
        adjusted_ages = inclusive(adjustments.ages) if adjustments.ages else context.ages
        return tuple(index if age in adjusted_ages else values.zero for age in context.ages)

    def _add_release(self, name: str, release: Release) -> list[int]:
        context = self._context
        values = context.values
        ogives = self._ogives
        step = context.model.step_number(release.step)
        untagged = context.select(release.categories, tag=UNTAGGED)
        assigned = context.assign(release.proportions, ("release", name, "proportions"), untagged)
        proportions = {key: values.series(key) for key, _ in assigned.values()}
        if release.log_proportions:
            proportions = {key: list(map(values.exponential, logs)) for key, logs in proportions.items()}
        all_proportions = [index for indices in proportions.values() for index in indices]

        numbers = []
        for key, indices in proportions.items():
            sources = [each for each in untagged if assigned[each][0] == key]
            keys = []
            if release.length_edges:
                classes = ClassRange(1, len(indices))
                for category in sources:
                    growth = ogives.growths.at(category, step, release.year)
                    keys.append(
                        self._keys.to_lengths(classes, growth, release.length_edges, release.plus_group)
                    )
            selectivity = ogives.selectivity(release.selectivity, sources, step, release.year)
            tagged = [each._replace(tag=release.tag) for each in sources]
            destinations = tuple(map(context.pools.pool_of, tagged))
            copies = [each for each in context.followed(tagged, release.year) if each not in destinations]
            record = ReleaseRecord(
                number_index=values.datum(release_name(name), release.number),
                proportion_index=tuple(indices),
                total_index=values.weighted_sum(all_proportions, [1] * len(all_proportions)),
                sources=context.numbers(sources),
                destinations=context.numbers(destinations),
                copies=context.numbers(copies),
                keys=tuple(keys),
                selectivity=ogives.products(sources, selectivity),
                mortality_index=values.index(("release", name, "mortality")),
                is_pooled=release.pooled,
                max_share=release.max_share,
            )
            numbers.append(self._releases.append(record))
        return numbers


def _destinations(context: Context, move: Maturation) -> dict[Category, Category]:
    """Return where a move takes each of Stan's categories. The copy of a cohort moves as its pool does."""
    of_model = destinations_of(context.model, move)
    destinations = {}
    for category in context.categories:
        pool = context.pools.pool_of(category)
        if pool in of_model:
            destinations[category] = of_model[pool]._replace(tag=category.tag)
    return destinations

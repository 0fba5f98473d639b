"""Builds Stan's data for the penalties, by finding what each one acts on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from yearclass.errors import InputError, Key, dotted
from yearclass.model import penalties as kinds
from yearclass.model.base import each_name, entries
from yearclass.model.ogive import Ogive
from yearclass.program.codes import code
from yearclass.program.context import Context
from yearclass.program.fishing import Fishing
from yearclass.program.movement import Movement
from yearclass.program.observations import unfitted_catchabilities
from yearclass.program.ogives import Ogives
from yearclass.program.priors import prior_settings
from yearclass.program.records import Records, StanList

LabelledElements = tuple[str, list[tuple[Any, int]]]  # a source, and each element's age or year and position


class PenaltyOperand(NamedTuple):
    """Names some elements of one of Stan's "value", "ogive", "ycs", "catch" and "tagged"."""

    source: str = "value"
    elements: Sequence[int] = ()


class PenaltyTerms(NamedTuple):
    kind: str
    operand: PenaltyOperand
    other: PenaltyOperand = PenaltyOperand()
    constants: Sequence[float] = ()


class PenaltyRecord(NamedTuple):
    type: int
    source: int
    elements: StanList
    other_source: int
    other_elements: StanList
    constant_index: StanList
    order: int
    prior: int
    variant: int
    log_scale: bool
    multiplier: float


class Penalties:
    def __init__(self, context: Context, ogives: Ogives, fishing: Fishing, movement: Movement) -> None:
        self._context = context
        self._ogives = ogives
        self._fishing = fishing
        self._movement = movement

    def data(self, penalties: Mapping[str, kinds.AnyPenalty]) -> dict[str, Any]:
        values = self._context.values
        records = Records(PenaltyRecord, "penalty", "penalties")
        unfitted = {values.index(name) for name in unfitted_catchabilities(self._context.model)}
        for name, penalty in penalties.items():
            terms = self._terms(penalty, ("penalty", name))
            settings = penalty.settings()
            multiplier = settings.get("multiplier", 1)
            for operand in (terms.operand, terms.other):
                if operand.source == "value" and unfitted.intersection(operand.elements):
                    multiplier = 0
            record = PenaltyRecord(
                type=code(terms.kind, "penalty"),
                source=code(terms.operand.source, "source"),
                elements=tuple(terms.operand.elements),
                other_source=code(terms.other.source, "source"),
                other_elements=tuple(terms.other.elements),
                constant_index=values.constants(terms.constants),
                order=settings.get("order", 0),
                prior=code(penalty.prior.type, "prior") if isinstance(penalty, kinds.PriorPenalty) else 0,
                variant=penalty.variant if isinstance(penalty, kinds.CustomPenalty) else 0,
                log_scale=settings.get("log_scale", settings.get("scale") == "log-of-mean"),
                multiplier=multiplier,
            )
            records.append(record)
        return records.data()

    def _terms(self, penalty: kinds.AnyPenalty, key: Key) -> PenaltyTerms:
        if isinstance(penalty, kinds.CatchPenalty):
            return self._catch_terms(each_name(penalty.fishery))
        if isinstance(penalty, kinds.TaggedPenalty):
            return self._tagged_terms(each_name(penalty.release), key)
        over = getattr(penalty, "over", None)
        operand = self._operand(penalty.of, over, (*key, "of"))
        if isinstance(penalty, kinds.CustomPenalty):
            return PenaltyTerms(
                "custom", operand, PenaltyOperand("value", self._context.values.resolve(penalty.arguments))
            )
        if isinstance(penalty, kinds.PriorPenalty):
            prior = penalty.prior
            if prior.type == "beta" and not prior.range:
                prior = prior.model_copy(update={"range": (0, 1)})
            return PenaltyTerms(
                "prior", operand, constants=[each[0] for each in prior_settings([prior]).values()]
            )
        if isinstance(penalty, kinds.AveragePenalty):
            kind = "average-of-logs" if penalty.scale == "mean-of-logs" else "average"
            return PenaltyTerms(kind, operand, constants=[penalty.target])
        if isinstance(penalty, kinds.SmoothingPenalty):
            if penalty.order >= len(operand.elements):
                raise InputError(f"needs more than {len(operand.elements)} values", (*key, "order"))
            return PenaltyTerms("smoothing", operand)
        other = self._operand(
            penalty.against, getattr(penalty, "against_over", None) or over, (*key, "against")
        )
        if len(operand.elements) != len(other.elements):
            raise InputError(f"compares {len(operand.elements)} values with {len(other.elements)}", key)
        if isinstance(penalty, kinds.RatioPenalty):
            return PenaltyTerms("ratio", operand, other, [penalty.mean, penalty.cv])
        return PenaltyTerms("excess" if penalty.excess_only else "difference", operand, other)

    def _catch_terms(self, fisheries: tuple[str, ...]) -> PenaltyTerms:
        removals = self._fishing.removals
        numbers = []
        for (fishery, _), number in self._fishing.removal_of.items():
            if fishery in fisheries and removals[number].target == code("catch", "target"):
                numbers.append(number)
        given = [removals[number].catch_or_rate_index for number in numbers]
        kind = "casal2-catch" if self._context.approximations.penalises_whole_shortfall else "catch"
        return PenaltyTerms(kind, PenaltyOperand("catch", numbers), PenaltyOperand("value", given))

    def _tagged_terms(self, names: tuple[str, ...], key: Key) -> PenaltyTerms:
        numbers = [self._context.model.release[name].number for name in names]
        tagged = PenaltyOperand(
            "tagged", [record for name in names for record in self._movement.releases[name]]
        )
        if len(names) == 1:
            return PenaltyTerms("tagged", tagged, constants=numbers)
        if len(tagged.elements) > len(names):
            cause = "a release with proportions by category needs a penalty of its own"
            raise InputError(cause, (*key, "release"))
        return PenaltyTerms(
            "difference", tagged, PenaltyOperand("value", self._context.values.constants(numbers))
        )

    def _operand(self, name: str, over: tuple[float, float] | None, key: Key) -> PenaltyOperand:
        source, elements = self._year_classes(name) or self._ogive(name, over) or self._parameter(name, key)
        if over is not None:
            elements = [
                (label, at) for label, at in elements if label is not None and over[0] <= label <= over[1]
            ]
        if not elements:
            raise InputError(f"'{name}' has nothing in the range of the penalty", key)
        return PenaltyOperand(source, [position for _, position in elements])

    def _year_classes(self, name: str) -> LabelledElements | None:
        model = self._context.model
        years = self._context.stan_years
        for column, stock in enumerate(model.partition.stocks):
            if name == (f"recruitment.{stock}.YCS" if stock else "recruitment.YCS"):
                lag = model.recruitment_lag(stock)
                cells = enumerate(years, column * len(years) + 1)
                return "ycs", [(year - lag, position) for position, year in cells if year is not None]
        return None

    def _ogive(self, name: str, over: tuple[float, float] | None) -> LabelledElements | None:
        context = self._context
        for key, setting in self._settings_with_ogives():
            for selector, curve in entries(setting).items():
                curve_key = (*key, selector) if selector else key
                if dotted(curve_key) == name and (over or isinstance(curve, Ogive)):
                    ogive = self._ogives.ogive(curve, curve_key, context.select(selector)[0], 0, None)
                    first = (ogive - 1) * len(context.ages) + 1
                    return "ogive", [(age, position) for position, age in enumerate(context.ages, first)]
        return None

    def _parameter(self, name: str, key: Key) -> LabelledElements:
        table = self._context.model.parameters
        return "value", [
            (table[each].label, self._context.values.index(each)) for each in table.resolve(name, key)
        ]

    def _settings_with_ogives(self) -> Iterator[tuple[Key, Any]]:
        model = self._context.model
        for name, selectivity in model.selectivity.items():
            yield ("selectivity", name), selectivity
        yield ("maturity",), model.maturity
        for name, setting in model.natural_mortality.settings().items():
            yield ("natural_mortality", name), setting
        for name, tag in model.tag.items():
            yield ("tag", name, "loss_rate"), tag.loss_rate
        for section in ("maturation", "migration"):
            for name, move in getattr(model, section).items():
                yield (section, name, "rate"), move.rate
        for stock in model.partition.stocks:
            key, recruitment = model.of_stock("recruitment", stock)
            yield (*key, "initial_numbers"), recruitment.initial_numbers

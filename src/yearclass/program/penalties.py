"""Finds what each penalty acts on."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from yearclass.errors import InputError, Key, dotted
from yearclass.model import penalties as kinds
from yearclass.model.base import each_name, entries
from yearclass.model.ogive import Ogive
from yearclass.program.codes import code
from yearclass.program.context import Context
from yearclass.program.curves import Curves
from yearclass.program.fishing import Fishing
from yearclass.program.movement import Movement
from yearclass.program.observations import unfitted_catchabilities
from yearclass.program.priors import prior_settings
from yearclass.program.records import Listed, Records

VALUE, OGIVE, YCS, TAKEN, TAGGED = (
    code(name, "source") for name in ("value", "ogive", "ycs", "taken", "tagged")
)

Operand = tuple[int, list[int]]  # one of those sources, and positions in it
NOTHING: Operand = (VALUE, [])


class PenaltyRecord(NamedTuple):
    type: int
    source: int
    operand: Listed
    other_source: int
    other_operand: Listed
    constants: Listed
    order: int
    log_scale: bool
    multiplier: float


class Penalties:
    def __init__(self, context: Context, curves: Curves, fishing: Fishing, movement: Movement) -> None:
        self._context, self._curves, self._fishing, self._movement = context, curves, fishing, movement

    def data(self, penalties: Mapping[str, kinds.AnyPenalty]) -> dict[str, Any]:
        records = Records(PenaltyRecord, "penalty", "penalties")
        unfitted = {self._context.values.row(name) for name in unfitted_catchabilities(self._context.model)}
        for name, penalty in penalties.items():
            kind, first, second, constants = self._terms(penalty, ("penalty", name))
            settings = penalty.settings()
            if any(source == VALUE and unfitted.intersection(at) for source, at in (first, second)):
                settings = settings | {"multiplier": 0}
            record = PenaltyRecord(
                type=-penalty.variant if isinstance(penalty, kinds.CustomPenalty) else code(kind, "penalty"),
                source=first[0],
                operand=tuple(first[1]),
                other_source=second[0],
                other_operand=tuple(second[1]),
                constants=self._context.values.constants(constants),
                order=code(settings["prior"].type, "prior") if kind == "prior" else settings.get("order", 0),
                log_scale=settings.get("log_scale", settings.get("scale") == "log-of-mean"),
                multiplier=settings.get("multiplier", 1),
            )
            records.append(record)
        return records.data()

    def _terms(self, penalty: kinds.AnyPenalty, key: Key) -> tuple[str, Operand, Operand, list[float]]:
        if isinstance(penalty, kinds.CatchPenalty):
            removals = self._fishing.removals
            numbers = [
                number
                for (fishery, _), number in self._fishing.removal_of.items()
                if fishery in each_name(penalty.fishery)
                and removals[number].target == code("catch", "target")
            ]
            kind = "whole-catch" if self._context.model.numerics == "casal2" else "catch"
            return kind, (TAKEN, numbers), (VALUE, [removals[x].amount for x in numbers]), []
        if isinstance(penalty, kinds.TaggedPenalty):
            return self._tagged(each_name(penalty.release), key)
        over = getattr(penalty, "over", None)
        first = self._operand(penalty.of, over, (*key, "of"))
        if isinstance(penalty, kinds.CustomPenalty):
            return "custom", first, (VALUE, self._context.values.resolved(penalty.arguments)), []
        if isinstance(penalty, kinds.PriorPenalty):
            prior = penalty.prior
            prior = (
                prior.model_copy(update={"range": prior.range or (0, 1)}) if prior.type == "beta" else prior
            )
            return "prior", first, NOTHING, [setting for [setting] in prior_settings([prior]).values()]
        if isinstance(penalty, kinds.AveragePenalty):
            return (
                "average-of-logs" if penalty.scale == "mean-of-logs" else "average",
                first,
                NOTHING,
                [penalty.target],
            )
        if isinstance(penalty, kinds.SmoothingPenalty):
            if penalty.order >= len(first[1]):
                raise InputError(f"needs more than {len(first[1])} values", (*key, "order"))
            return "smoothing", first, NOTHING, []
        second = self._operand(
            penalty.against, getattr(penalty, "against_over", None) or over, (*key, "against")
        )
        if len(first[1]) != len(second[1]):
            raise InputError(f"compares {len(first[1])} values with {len(second[1])}", key)
        if isinstance(penalty, kinds.RatioPenalty):
            return "ratio", first, second, [penalty.mean, penalty.cv]
        return "excess" if penalty.excess_only else "difference", first, second, []

    def _tagged(self, names: tuple[str, ...], key: Key) -> tuple[str, Operand, Operand, list[float]]:
        numbers = [self._context.model.release[name].number for name in names]
        records = [record for name in names for record in self._movement.releases[name]]
        if len(names) == 1:
            return "tagged", (TAGGED, records), NOTHING, numbers
        if len(records) > len(names):
            raise InputError(
                "a release with proportions by category needs a penalty of its own", (*key, "release")
            )
        return "difference", (TAGGED, records), (VALUE, [*self._context.values.constants(numbers)]), []

    def _operand(self, name: str, over: tuple[float, float] | None, key: Key) -> Operand:
        source, positions = self._year_classes(name) or self._ogive(name, over) or self._parameter(name, key)
        kept = [
            at
            for label, at in positions
            if over is None or (label is not None and over[0] <= label <= over[1])
        ]
        if not kept:
            raise InputError(f"'{name}' has nothing in the range of the penalty", key)
        return source, kept

    def _year_classes(self, name: str) -> tuple[int, list[tuple[Any, int]]] | None:
        model, years = self._context.model, self._context.stan_years
        for position, stock in enumerate(model.partition.stocks):
            if name == (f"recruitment.{stock}.YCS" if stock else "recruitment.YCS"):
                lag = model.recruitment_lag(stock)
                cells = enumerate(years, position * len(years) + 1)
                return YCS, [(year - lag, at) for at, year in cells if year is not None]
        return None

    def _ogive(self, name: str, over: tuple[float, float] | None) -> tuple[int, list[tuple[Any, int]]] | None:
        context = self._context
        for key, setting in self._settings_with_ogives():
            for selector, curve in entries(setting).items():
                curve_key = (*key, selector) if selector else key
                if dotted(curve_key) == name and (over or isinstance(curve, Ogive)):
                    ogive = self._curves.ogive(curve, curve_key, context.select(selector)[0], 0, None)
                    return OGIVE, [
                        (age, at) for at, age in enumerate(context.ages, (ogive - 1) * len(context.ages) + 1)
                    ]
        return None

    def _parameter(self, name: str, key: Key) -> tuple[int, list[tuple[Any, int]]]:
        table = self._context.model.parameters
        return VALUE, [(table[row].label, self._context.values.row(row)) for row in table.resolve(name, key)]

    def _settings_with_ogives(self) -> Iterator[tuple[Key, Any]]:
        model = self._context.model
        yield from ((("selectivity", name), setting) for name, setting in model.selectivity.items())
        yield ("maturity",), model.maturity
        yield from (
            (("natural_mortality", name), x) for name, x in model.natural_mortality.settings().items()
        )
        yield from ((("tag", name, "loss_rate"), tag.loss_rate) for name, tag in model.tag.items())
        for section in ("maturation", "migration"):
            yield from (
                ((section, name, "rate"), move.rate) for name, move in getattr(model, section).items()
            )
        for stock in model.partition.stocks:
            key, recruitment = model.of_stock("recruitment", stock)
            yield (*key, "initial_numbers"), recruitment.initial_numbers

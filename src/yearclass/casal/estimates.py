"""@estimate blocks: bounds, priors and ties, and the aliases that keep CASAL's names usable."""

import re
from typing import Any

from yearclass.casal.observations import is_nuisance
from yearclass.casal.ogives import read_ogive
from yearclass.casal.translation import CasalTranslation
from yearclass.errors import InputError, dotted
from yearclass.importing.blocks import NUMBER, InputBlock
from yearclass.importing.settings import Estimable, ParameterName, Placement, StandIn, walk

# Our type, and our name for each of CASAL's subcommands.
PRIORS = {
    "uniform": ("uniform", {}),
    "uniform-log": ("uniform-log", {}),
    "normal": ("normal", {"mu": "mean", "cv": "cv"}),
    "normal-by-stdev": ("normal", {"mu": "mean", "stdev": "sd"}),
    "lognormal": ("lognormal", {"mu": "mean", "cv": "cv"}),
    "normal-log": ("normal-log", {"m": "mean", "s": "sd"}),
    "beta": ("beta", {"mu": "mean", "stdev": "sd"}),
}
FAULTY_PRIORS = ("normal-log-AR", "normal-log-mean1-AR")


def apply_estimates(translation: CasalTranslation) -> dict[str, InputBlock]:
    """Mark numbers as estimated or tied. Returns the block of each estimated key, in CASAL's order."""
    bayes = translation.estimation.commands.choice("estimator", ("Bayes", "likelihood")) == "Bayes"
    claimed: dict[str, InputBlock] = {}
    estimated: dict[str, InputBlock] = {}
    for block in translation.estimation.all("estimate"):
        key = block.word("parameter")
        nuisance = is_nuisance(translation) and key.startswith("q[")
        if nuisance and (key not in translation.estimable or translation.estimable[key].parts[0].values):
            translation.warn(
                block, f"{key} is not estimated under @q_method nuisance; the block has no effect"
            )
            block.ignore(*block.lines)
            continue
        followers = block["same"].words() if "same" in block and not nuisance else []
        for each in (key, *followers):
            if each in claimed:
                raise block.error(f"{each} is already estimated or tied, at {claimed[each].source}")
            claimed[each] = block
        for each in (key, *followers):
            _declare_if_unused(translation, each)
        target = translation.lookup(block["parameter"], key)
        _estimate(
            block, target, _prior(translation, block, target) if bayes else {"type": "uniform"}, nuisance
        )
        for follower in followers:
            _tie(block, target, follower, translation.lookup(block["same"], follower))
        estimated[key] = block
    for name, number in translation.settings["catchability"].items():
        if not number.values and not number.estimate:
            cause = f"a nuisance q needs an @estimate block with 'parameter q[{name}].q'"
            raise InputError(cause, source=number.source)
    return dict(sorted(estimated.items(), key=lambda item: _position(translation.estimable[item[0]])))


def _declare_if_unused(translation: CasalTranslation, key: str) -> None:
    """CASAL will estimate a number that its model never reads."""
    for file in (translation.population, translation.estimation):
        for block in (file.commands, *file.blocks):
            line = block.lines.get(name := key.rpartition(".")[2])
            if line is None or line.read or block.key(name) != key:
                continue
            if not NUMBER.fullmatch(line.words()[0]):
                read_ogive(translation, block, name)
            elif len(line.values) > 1 or block.name == "size_at_age" or name == "tag_shedding_rate":
                translation.scalars(block, name, len(line.values))
            else:
                translation.scalar(block, name)


def _position(target: Estimable) -> int:
    """Scalars come first in CASAL's vector, then the rest; a nuisance q is not in it."""
    return 2 if target.size == 0 else int(target.kind != "scalar")


def _estimate(block: InputBlock, target: Estimable, prior: dict[str, Any], nuisance: bool) -> None:
    if not target.parts:
        raise block["parameter"].error("this ogive has no estimable numbers")
    each = "" if target.kind == "scalar" else "estimable number"
    bounds = tuple(block[name].numbers(target.size or 1, each) for name in ("lower_bound", "upper_bound"))
    held = block.boolean("MCMC_fixed", False) and not nuisance
    start = 0
    for part in target.parts:
        own = slice(start, start := start + (len(part.values) or 1))
        part.source = f"{block.source} {block.word('parameter')}"
        part.estimate = {
            "bounds": _sliced(bounds, own),
            "prior": {name: _sliced(setting, own) for name, setting in prior.items()},
            **({"hold_in_sampling": True} if held else {}),
            **({"nuisance": True} if nuisance else {}),
        }


def _sliced(setting: Any, own: slice) -> Any:
    if isinstance(setting, tuple):
        return tuple(end[own] for end in setting)
    return setting[own] if isinstance(setting, list) else setting


def _prior(translation: CasalTranslation, block: InputBlock, target: Estimable) -> dict[str, Any]:
    name = block.choice("prior", [*PRIORS, "normal-AR", *FAULTY_PRIORS])
    if name in FAULTY_PRIORS:
        raise block["prior"].error(
            f"CASAL's {name} adds the sum of the values where it should add the sum of their logs, so its "
            "result cannot be reproduced; import with another prior, then use normal-log-ar in model.toml"
        )
    if name == "normal-AR":
        return _autoregressive(translation, block, target)
    if name == "normal-log" and target.kind == "scalar":
        translation.warn(block["prior"], "CASAL 2.30 stops at a normal-log prior on a scalar; here it works")
    size, each = target.size or 1, "" if target.kind == "scalar" else "estimable number"
    kind, names = PRIORS[name]
    prior: dict[str, Any] = {"type": kind} | {ours: block[x].numbers(size, each) for x, ours in names.items()}
    if name == "beta" and ("A" in block or "B" in block):
        prior["range"] = tuple(
            block[end].numbers(size, each) if end in block else [default] * size
            for end, default in (("A", 0.0), ("B", 1.0))
        )
    return prior


def _autoregressive(translation: CasalTranslation, block: InputBlock, target: Estimable) -> dict[str, Any]:
    if len(target.parts) != 1 or target.parts[0].labels is None:
        raise block["prior"].error("normal-AR is supported only on a series by year, age or length")
    mean, spread = block.number("mu"), block.number("cv")
    if mean != 1:
        translation.warn(
            block["cv"], f"CASAL uses this as a standard deviation, so the prior has sd = {spread:g}"
        )
    return {"type": "normal-ar", "mean": mean, "sd": spread, "autocorrelation": block.number("rho")}


def _tie(block: InputBlock, leader: Estimable, key: str, follower: Estimable) -> None:
    if (follower.kind, follower.size) != (leader.kind, leader.size):
        theirs, ours = (f"{each.kind} of size {each.size}" for each in (follower, leader))
        raise block["same"].error(f"{key} ({theirs}) does not match the parameter ({ours})")
    if len(follower.parts) != len(leader.parts):
        raise block["same"].error(f"tying {key} to a parameter of such a different form is not supported")
    for part, source in zip(follower.parts, leader.parts, strict=True):
        part.leader = source


def add_aliases(translation: CasalTranslation, estimated: dict[str, InputBlock]) -> None:
    """Name the estimated and profiled keys, first finding a home for numbers that the model does not use."""
    keys = dict(estimated)
    for block in translation.estimation.all("profile"):
        key = block.word("parameter")
        if key not in translation.estimable:
            translation.warn(block, f"{key} is not a parameter of this model, so it cannot be profiled")
        elif not any(part.leader for part in translation.estimable[key].parts):
            keys.setdefault(key, block)
    translation.settings["parameter"] = free = _penalised_qs(translation)
    placement = Placement(translation.settings)
    aliases = {}
    for key, block in keys.items():
        parts = translation.estimable[key].parts
        names, idle = [], 0
        for part in parts:
            part.is_referenced = True
            if part in placement.homes:
                names.append(dotted(placement.homes[part]))
                continue
            for element in _elements(part):
                name = _identifier(key) + (
                    f"_{len(names) + 1}" if translation.estimable[key].size > 1 else ""
                )
                free[name], idle = element, idle + 1
                names.append(f"parameter.{name}")
        if idle:
            what = key if idle == len(names) else f"part of {key}"
            translation.warn(
                block, f"{what} has no effect on the fit in CASAL, so it stands alone under [parameter]"
            )
        aliases[key] = names
    translation.settings["aliases"] = aliases


def _penalised_qs(translation: CasalTranslation) -> dict[str, Any]:
    """The catchabilities that a penalty names but no observation uses."""
    placement = Placement(translation.settings)
    return {
        f"q_{name.line.values[0]}": name.target
        for _, name in walk(translation.settings["penalty"])
        if isinstance(name, ParameterName)
        and name.line.name in ("q1", "q2")
        and not placement.holds(name.target)
    }


def _elements(part: StandIn) -> list[StandIn]:
    """A free-standing parameter is a single number, so a series is taken apart."""
    if part.labels is None:
        return [part]
    elements = []
    for index, value in enumerate(part.values):
        own, estimate = slice(index, index + 1), dict(part.estimate)
        if estimate:
            estimate["bounds"] = _sliced(estimate["bounds"], own)
            estimate["prior"] = {name: _sliced(setting, own) for name, setting in estimate["prior"].items()}
        elements.append(StandIn([value], part.source, estimate=estimate))
    return elements


def _identifier(key: str) -> str:
    return re.sub(r"[\[\].]+", "_", key)

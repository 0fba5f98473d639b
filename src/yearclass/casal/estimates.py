"""@estimate blocks: bounds, priors and ties, and the aliases that keep CASAL's names usable."""

import re
from typing import Any

from yearclass.casal.observations import is_nuisance
from yearclass.casal.ogives import read_ogive
from yearclass.casal.translation import Translation
from yearclass.errors import InputError, dotted
from yearclass.importing.blocks import REAL, Block
from yearclass.importing.numbers import Estimable, Layout, Name, Number, walk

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


def apply_estimates(model: Translation) -> dict[str, Block]:
    """Mark numbers as estimated or tied. Returns the block of each estimated key, in CASAL's order."""
    bayes = model.estimation.commands.choice("estimator", ("Bayes", "likelihood")) == "Bayes"
    claimed: dict[str, Block] = {}
    estimated: dict[str, Block] = {}
    for block in model.estimation.all("estimate"):
        key = block.word("parameter")
        nuisance = is_nuisance(model) and key.startswith("q[")
        if nuisance and (key not in model.estimable or model.estimable[key].parts[0].values):
            model.warn(block, f"{key} is not estimated under @q_method nuisance; the block has no effect")
            block.pass_over(*block.lines)
            continue
        followers = block["same"].words() if "same" in block and not nuisance else []
        for each in (key, *followers):
            if each in claimed:
                raise block.error(f"{each} is already estimated or tied, at {claimed[each].source}")
            claimed[each] = block
        for each in (key, *followers):
            _adopt_if_idle(model, each)
        target = model.lookup(block["parameter"], key)
        _estimate(block, target, _prior(model, block, target) if bayes else {"type": "uniform"}, nuisance)
        for follower in followers:
            _tie(block, target, follower, model.lookup(block["same"], follower))
        estimated[key] = block
    for name, number in model.settings["catchability"].items():
        if not number.values and not number.estimate:
            cause = f"a nuisance q needs an @estimate block with 'parameter q[{name}].q'"
            raise InputError(cause, source=number.source)
    return dict(sorted(estimated.items(), key=lambda item: _position(model.estimable[item[0]])))


def _adopt_if_idle(model: Translation, key: str) -> None:
    """CASAL will estimate a number that its model never reads."""
    for file in (model.population, model.estimation):
        for block in (file.commands, *file.blocks):
            line = block.lines.get(name := key.rpartition(".")[2])
            if line is None or line.read or block.key(name) != key:
                continue
            if not REAL.fullmatch(line.words()[0]):
                read_ogive(model, block, name)
            elif len(line.values) > 1 or block.name == "size_at_age" or name == "tag_shedding_rate":
                model.scalars(block, name, len(line.values))
            else:
                model.scalar(block, name)


def _position(target: Estimable) -> int:
    """Scalars come first in CASAL's vector, then the rest; a nuisance q is not in it."""
    return 2 if target.size == 0 else int(target.kind != "scalar")


def _estimate(block: Block, target: Estimable, prior: dict[str, Any], nuisance: bool) -> None:
    if not target.parts:
        raise block["parameter"].error("this ogive has no estimable numbers")
    each = "" if target.kind == "scalar" else "estimable number"
    bounds = tuple(block[name].reals(target.size or 1, each) for name in ("lower_bound", "upper_bound"))
    held = block.switch("MCMC_fixed", False) and not nuisance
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


def _prior(model: Translation, block: Block, target: Estimable) -> dict[str, Any]:
    name = block.choice("prior", [*PRIORS, "normal-AR", *FAULTY_PRIORS])
    if name in FAULTY_PRIORS:
        raise block["prior"].error(
            f"CASAL's {name} adds the sum of the values where it should add the sum of their logs, so its "
            "result cannot be reproduced; import with another prior, then use normal-log-ar in model.toml"
        )
    if name == "normal-AR":
        return _autoregressive(model, block, target)
    if name == "normal-log" and target.kind == "scalar":
        model.warn(block["prior"], "CASAL 2.30 stops at a normal-log prior on a scalar; here it works")
    size, each = target.size or 1, "" if target.kind == "scalar" else "estimable number"
    kind, names = PRIORS[name]
    prior: dict[str, Any] = {"type": kind} | {ours: block[x].reals(size, each) for x, ours in names.items()}
    if name == "beta" and ("A" in block or "B" in block):
        prior["range"] = tuple(
            block[end].reals(size, each) if end in block else [default] * size
            for end, default in (("A", 0.0), ("B", 1.0))
        )
    return prior


def _autoregressive(model: Translation, block: Block, target: Estimable) -> dict[str, Any]:
    if len(target.parts) != 1 or target.parts[0].labels is None:
        raise block["prior"].error("normal-AR is supported only on a series by year, age or length")
    mean, spread = block.real("mu"), block.real("cv")
    if mean != 1:
        model.warn(block["cv"], f"CASAL uses this as a standard deviation, so the prior has sd = {spread:g}")
    return {"type": "normal-ar", "mean": mean, "sd": spread, "autocorrelation": block.real("rho")}


def _tie(block: Block, leader: Estimable, key: str, follower: Estimable) -> None:
    if (follower.kind, follower.size) != (leader.kind, leader.size):
        theirs, ours = (f"{each.kind} of size {each.size}" for each in (follower, leader))
        raise block["same"].error(f"{key} ({theirs}) does not match the parameter ({ours})")
    if len(follower.parts) != len(leader.parts):
        raise block["same"].error(f"tying {key} to a parameter of such a different form is not supported")
    for part, source in zip(follower.parts, leader.parts, strict=True):
        part.leader = source


def add_aliases(model: Translation, estimated: dict[str, Block]) -> None:
    """Name the estimated and profiled keys, first finding a home for numbers that the model does not use."""
    keys = dict(estimated)
    for block in model.estimation.all("profile"):
        key = block.word("parameter")
        if key not in model.estimable:
            model.warn(block, f"{key} is not a parameter of this model, so it cannot be profiled")
        elif not any(part.leader for part in model.estimable[key].parts):
            keys.setdefault(key, block)
    model.settings["parameter"] = free = _penalised_qs(model)
    layout = Layout(model.settings)
    aliases = {}
    for key, block in keys.items():
        parts = model.estimable[key].parts
        names, idle = [], 0
        for part in parts:
            part.named = True
            if part in layout.homes:
                names.append(dotted(layout.homes[part]))
                continue
            for element in _elements(part):
                name = _identifier(key) + (f"_{len(names) + 1}" if model.estimable[key].size > 1 else "")
                free[name], idle = element, idle + 1
                names.append(f"parameter.{name}")
        if idle:
            what = key if idle == len(names) else f"part of {key}"
            model.warn(
                block, f"{what} has no effect on the fit in CASAL, so it stands alone under [parameter]"
            )
        aliases[key] = names
    model.settings["aliases"] = aliases


def _penalised_qs(model: Translation) -> dict[str, Any]:
    """The catchabilities that a penalty names but no observation uses."""
    layout = Layout(model.settings)
    return {
        f"q_{name.line.values[0]}": name.target
        for _, name in walk(model.settings["penalty"])
        if isinstance(name, Name) and name.line.name in ("q1", "q2") and not layout.holds(name.target)
    }


def _elements(part: Number) -> list[Number]:
    """A free-standing parameter is a single number, so a series is taken apart."""
    if part.labels is None:
        return [part]
    elements = []
    for index, value in enumerate(part.values):
        own, estimate = slice(index, index + 1), dict(part.estimate)
        if estimate:
            estimate["bounds"] = _sliced(estimate["bounds"], own)
            estimate["prior"] = {name: _sliced(setting, own) for name, setting in estimate["prior"].items()}
        elements.append(Number([value], part.source, estimate=estimate))
    return elements


def _identifier(key: str) -> str:
    return re.sub(r"[\[\].]+", "_", key)

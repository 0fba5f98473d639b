"""Translate @estimate blocks: bounds, priors and ties, and the aliases that keep CASAL's names usable."""

import re
from typing import Any

from yearclass.casal.observations import has_nuisance_qs
from yearclass.casal.ogives import read_ogive
from yearclass.casal.translation import CasalTranslation, Estimable
from yearclass.errors import InputError
from yearclass.importing.blocks import NUMBER, InputBlock
from yearclass.importing.parameters import Estimate, Prior, StandIn, split_priors
from yearclass.importing.settings import ParameterName, Placement, walk_settings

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
    """Mark numbers as estimated or tied. Return the block of each estimated key, in CASAL's order."""
    has_priors = translation.estimation.commands.choice("estimator", ("Bayes", "likelihood")) == "Bayes"
    claimed: dict[str, InputBlock] = {}
    estimated: dict[str, InputBlock] = {}
    for block in translation.estimation.all("estimate"):
        key = block.word("parameter")
        nuisance = has_nuisance_qs(translation) and key.startswith("q[")
        if nuisance and not (key in translation.estimable and translation.estimable[key].is_nuisance):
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
            _declare_if_unused(translation, each)
        target = translation.lookup(block["parameter"], key)
        _estimate(translation, block, target, has_priors)
        for follower in followers:
            _tie(block, target, follower, translation.lookup(block["same"], follower))
        estimated[key] = block
    for name, q in translation.settings["catchability"].items():
        if not q.has_start and not q.estimates:
            raise InputError(
                f"a nuisance q needs an @estimate block with 'parameter q[{name}].q'", source=q.source
            )
    return dict(sorted(estimated.items(), key=lambda item: _order_in_casal(translation.estimable[item[0]])))


def _declare_if_unused(translation: CasalTranslation, key: str) -> None:
    """Make a number estimable if the model has not read it, since CASAL will estimate it all the same."""
    name = key.rpartition(".")[2]
    for file in (translation.population, translation.estimation):
        for block in (file.commands, *file.blocks):
            line = block.lines.get(name)
            if line is None or line.read or block.key(name) != key:
                continue
            if not NUMBER.fullmatch(line.words()[0]):
                read_ogive(translation, block, name)
            elif len(line.values) > 1 or block.name == "size_at_age" or name == "tag_shedding_rate":
                translation.scalars(block, name, len(line.values))
            else:
                translation.scalar(block, name)


def _order_in_casal(target: Estimable) -> int:
    """Rank a key as CASAL's vector does: scalars come first and then the rest. A nuisance q is not in it."""
    if target.is_nuisance:
        return 2
    return 0 if target.kind == "scalar" else 1


def _estimate(translation: CasalTranslation, block: InputBlock, target: Estimable, has_priors: bool) -> None:
    elements = target.elements
    if not elements:
        raise block["parameter"].error("this ogive has no estimable numbers")
    priors = (
        _read_priors(translation, block, target) if has_priors else split_priors("uniform", {}, len(elements))
    )
    lowers = _read_for_each(block, "lower_bound", target)
    uppers = _read_for_each(block, "upper_bound", target)
    held = block.boolean("MCMC_fixed", False) and not target.is_nuisance
    source = f"{block.source} {block.word('parameter')}"
    for element, lower, upper, prior in zip(elements, lowers, uppers, priors, strict=True):
        element.estimate = Estimate(block, source, (lower, upper), prior, held, target.is_nuisance)


def _read_for_each(block: InputBlock, name: str, target: Estimable) -> list[float]:
    """Read a subcommand that has a value for each element of `target`."""
    return block[name].numbers(len(target.elements), "" if target.kind == "scalar" else "estimable number")


def _read_priors(translation: CasalTranslation, block: InputBlock, target: Estimable) -> list[Prior]:
    name = block.choice("prior", [*PRIORS, "normal-AR", *FAULTY_PRIORS])
    count = len(target.elements)
    if name in FAULTY_PRIORS:
        raise block["prior"].error(
            f"CASAL's {name} adds the sum of the values where it should add the sum of their logs, so its "
            "result cannot be reproduced; import with another prior, then use normal-log-ar in model.toml"
        )
    if name == "normal-AR":
        return [_read_autoregressive_prior(translation, block, target)] * count
    if name == "normal-log" and target.kind == "scalar":
        translation.warn(block["prior"], "CASAL 2.30 stops at a normal-log prior on a scalar; here it works")
    kind, our_names = PRIORS[name]
    settings: dict[str, list[Any]] = {
        ours: _read_for_each(block, theirs, target) for theirs, ours in our_names.items()
    }
    if name == "beta" and ("A" in block or "B" in block):
        lowers = _read_for_each(block, "A", target) if "A" in block else [0.0] * count
        uppers = _read_for_each(block, "B", target) if "B" in block else [1.0] * count
        settings["range"] = list(zip(lowers, uppers, strict=True))
    return split_priors(kind, settings, count)


def _read_autoregressive_prior(translation: CasalTranslation, block: InputBlock, target: Estimable) -> Prior:
    if len(target.parts) != 1 or target.parts[0].labels is None:
        raise block["prior"].error("normal-AR is supported only on a series by year, age or length")
    mean = block.number("mu")
    sd = block.number("cv")
    if mean != 1:
        translation.warn(
            block["cv"], f"CASAL uses this as a standard deviation, so the prior has sd = {sd:g}"
        )
    return {"type": "normal-ar", "mean": mean, "sd": sd, "autocorrelation": block.number("rho")}


def _tie(block: InputBlock, leader: Estimable, key: str, follower: Estimable) -> None:
    theirs = f"{follower.kind} of size {len(follower.elements)}"
    ours = f"{leader.kind} of size {len(leader.elements)}"
    if theirs != ours:
        raise block["same"].error(f"{key} ({theirs}) does not match the parameter ({ours})")
    if len(follower.parts) != len(leader.parts):
        raise block["same"].error(f"tying {key} to a parameter of such a different form is not supported")
    for element, original in zip(follower.elements, leader.elements, strict=True):
        element.tie_to(original)


def add_aliases(translation: CasalTranslation, estimated: dict[str, InputBlock]) -> None:
    """Give each estimated or profiled key an alias. Numbers that the model does not use go in [parameter]."""
    blocks = dict(estimated)
    for block in translation.estimation.all("profile"):
        key = block.word("parameter")
        if key not in translation.estimable:
            translation.warn(block, f"{key} is not a parameter of this model, so it cannot be profiled")
        elif not any(part.is_tied for part in translation.estimable[key].parts):
            blocks.setdefault(key, block)
    translation.settings["parameter"] = _qs_used_only_by_penalties(translation)
    placement = Placement(translation.settings)
    translation.settings["aliases"] = {
        key: _our_names(translation, placement, key, block) for key, block in blocks.items()
    }


def _our_names(translation: CasalTranslation, placement: Placement, key: str, block: InputBlock) -> list[str]:
    """Return the parameters that a key stands for, adding to [parameter] those that have no place yet."""
    target = translation.estimable[key]
    names = []
    n_unused = 0
    for part in target.parts:
        part.mark_referenced()
        defined_at = placement.name_of(part)
        if defined_at:
            names.append(defined_at)
            continue
        # A free-standing parameter is a single number, so a series is taken apart.
        singles = [part] if part.labels is None else [StandIn([element]) for element in part.elements]
        for single in singles:
            name = re.sub(r"[\[\].]+", "_", key)
            if len(target.elements) > 1:
                name += f"_{len(names) + 1}"
            translation.settings["parameter"][name] = single
            names.append(f"parameter.{name}")
            n_unused += 1
    if n_unused:
        subject = key if n_unused == len(names) else f"part of {key}"
        translation.warn(
            block, f"{subject} has no effect on the fit in CASAL, so it stands alone under [parameter]"
        )
    return names


def _qs_used_only_by_penalties(translation: CasalTranslation) -> dict[str, Any]:
    placement = Placement(translation.settings)
    qs = {}
    for _, value in walk_settings(translation.settings["penalty"]):
        names_a_q = isinstance(value, ParameterName) and value.line.name in ("q1", "q2")
        if names_a_q and not placement.keys_of(value.target):
            qs[f"q_{value.line.values[0]}"] = value.target
    return qs

"""Where CASAL 2.30 computes something other than what the file says.

The model gets what CASAL computed, with a warning; or, if it cannot say that, the file is refused.
"""

from yearclass.casal.ogives import curves_in
from yearclass.casal.population import ageing_step
from yearclass.casal.translation import Translation
from yearclass.casal.unused import selectivity_users
from yearclass.importing.numbers import Curve, Section, walk

SHARP = 0.02  # CASAL has other formulas for a two-logistic ogive with a limb narrower than this


def handle_faults(model: Translation) -> None:
    curves = [value for _, value in walk(model.settings) if isinstance(value, Curve)]
    for curve in curves:
        if check := OGIVE_CHECKS.get(curve.casal_type):
            check(model, curve)
    _spread_by_length(model, [curve for curve in curves if curve.get("by") == "length"])
    _selectivity_once_a_year(model)
    _maturity_above_one(model)
    for composition in model.settings["composition"].values():
        _empty_samples(model, composition)
    for release in model.settings["release"].values():
        if "selectivity" in release and model.ages[0] != 1:
            cause = "CASAL's result is arbitrary for a release with an ogive unless min_age is 1"
            raise release.error(cause)


def _blocks(model: Translation, section: str) -> list[Section]:
    """The blocks of a by-category setting."""
    setting = model.settings.get(section, {})
    return [setting] if isinstance(setting, Section) else list(setting.values())


def _maturity_above_one(model: Translation) -> None:
    for curve in curves_in(model.settings.get("maturity", {})):
        levels = curve.get("values" if curve["shape"] == "values" else "height")
        if levels and (highest := max(upper for _, upper in levels.ranges)) > 1:
            model.warn(
                curve.line, f"the proportion mature can reach {highest:g}; as in CASAL, it is not capped"
            )


def _empty_samples(model: Translation, composition: Section) -> None:
    columns = composition["data"]["columns"]
    if (sizes := columns.get("sample_size")) is None:
        return
    if (error := composition.get("process_error")) and error.is_always(0):
        del composition["process_error"]
        columns["sample_size"] = [0] * len(sizes)
        cause = "an N_process_error of 0 makes every sample size 0 in CASAL, so these data have no weight"
        model.warn(composition, f"{cause}; for no process error, delete the line")
    elif years := dict.fromkeys(
        str(year) for year, size in zip(columns["year"], sizes, strict=True) if not size
    ):
        model.warn(composition, f"data with a sample size of 0 have no weight: {', '.join(years)}")


def _two_logistics(model: Translation, curve: Curve) -> None:
    limbs = (curve["to95"], curve["right_to95"])
    if any(limb.root.values[0] < SHARP for limb in limbs):
        raise curve.line.error(f"CASAL's special formulas for a limb narrower than {SHARP} are not supported")
    if any(limb.ranges[0][0] < SHARP for limb in limbs):
        model.warn(curve.line, f"will differ from CASAL's wherever a limb's width is below {SHARP}")


def _logistic_product(model: Translation, curve: Curve) -> None:
    _two_logistics(model, curve)
    fault = "CASAL scales logistic_product wrongly, so that it peaks far above a_max"
    name = next((name for name, each in model.settings["selectivity"].items() if each is curve), None)
    users = selectivity_users(model, name) if name else []
    if users and not curve.named and all(_scale_cancels(*user) for user in users):
        model.warn(curve.line, f"{fault}; here it peaks at a_max, which changes no fit")
    else:
        raise curve.line.error(f"{fault}; it is supported only where its scale cancels, as in proportions")


def _scale_cancels(section: str, block: Section) -> bool:
    return section in ("release", "recapture", "age_length") or (
        section == "composition" and block["measure"] != "numbers"
    )


def _hillary_capped(model: Translation, curve: Curve) -> None:
    if float(curve.line.values[-1]) != 1:
        model.warn(curve.line, "CASAL ignores the cap of Hillary_capped; so does this model")


def _double_exponential(model: Translation, curve: Curve) -> None:
    if "by" in curve:
        raise curve.line.error("a size-based double_exponential is not supported, as CASAL ignores x1 and x2")
    if [float(word) for word in curve.line.values[1:3]] != [model.ages[0], model.ages[-1]]:
        model.warn(curve.line, "CASAL uses min_age and max_age in place of x1 and x2; so does this model")


def _increasing_capped(model: Translation, curve: Curve) -> None:
    first, *later = (lower for lower, _ in curve["values"].ranges)
    if curve["ages"][1] < model.ages[-1] and first < curve["limit"] and 1 not in later:
        raise curve.line.error(
            f"CASAL's increasing_capped is arbitrary from age {curve['ages'][1] + 1} up; "
            "extend it past max_age, or end it with a fixed 1"
        )


OGIVE_CHECKS = {
    "double_logistic": _two_logistics,
    "logistic_product": _logistic_product,
    "Hillary_capped": _hillary_capped,
    "double_exponential": _double_exponential,
    "increasing_capped": _increasing_capped,
}


def _spread_by_length(model: Translation, length_ogives: list[Curve]) -> None:
    """CASAL applies by_length to size-based ogives and @age_size alone, where ours applies to everything."""
    settings = model.settings
    in_ogives = (bool(length_ogives) and settings["length_quantiles"] > 1) or bool(settings["age_length"])
    by_class = [each for name in ("composition", "recapture", "release") for each in settings[name].values()]
    elsewhere = any("length_edges" in each for each in by_class) or any(
        weight["b"] not in (0, 1) for weight in _blocks(model, "weight")
    )
    for growth in _blocks(model, "growth"):
        if "spread_by" not in growth:
            continue
        if in_ogives and model.ages[0] != 1:
            raise growth.error(
                "with by_length, CASAL's size-based ogives and @age_size err unless min_age is 1"
            )
        if "cv" in growth:
            del growth["spread_by"]
        elif not in_ogives:
            del growth["spread_by"]
            model.warn(growth, "CASAL ignores by_length in weights and sizes, so the spread is linear in age")
        elif elsewhere:
            raise growth.error(
                "CASAL applies by_length to size-based ogives and @age_size but not to weights or sizes, "
                "which is not supported; set by_length False, import, then set spread_by = 'length' to apply "
                "it to all"
            )


def _selectivity_once_a_year(model: Translation) -> None:
    """With no growth_props, CASAL keeps a size-based selectivity all year, though ageing changes lengths."""
    varies = any("annual" in growth or "lengths" in growth for growth in _blocks(model, "growth"))
    if not varies or any(step["growth"] for step in model.settings.get("step", {}).values()):
        return
    for name, setting in model.settings["selectivity"].items():
        steps = [int(block["step"]) for _, block in selectivity_users(model, name) if "step" in block]
        for curve in curves_in(setting):
            if "by" in curve and steps and min(steps) < ageing_step(model.cycle) <= max(steps):
                raise curve.line.error(
                    "is used before and after ageing, where CASAL wrongly keeps its first values all year; "
                    "give the later step its own copy of this selectivity, tied with 'same'"
                )

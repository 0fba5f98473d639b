"""Where CASAL 2.30 computes something other than what the file says.

The model gets what CASAL computed, with a warning; or, if it cannot say that, the file is refused.
"""

from yearclass.casal.ogives import curves_in
from yearclass.casal.omissions import selectivity_users
from yearclass.casal.population import ageing_step
from yearclass.casal.translation import CasalTranslation
from yearclass.importing.settings import ImportedOgive, ImportedSettings, walk

NARROW_LIMB = 0.02  # CASAL has other formulas for a two-logistic ogive with a limb narrower than this


def handle_faults(translation: CasalTranslation) -> None:
    curves = [value for _, value in walk(translation.settings) if isinstance(value, ImportedOgive)]
    for curve in curves:
        if check := OGIVE_CHECKS.get(curve.original_type):
            check(translation, curve)
    _spread_by_length(translation, [curve for curve in curves if curve.get("by") == "length"])
    _selectivity_once_a_year(translation)
    _maturity_above_one(translation)
    for composition in translation.settings["composition"].values():
        _empty_samples(translation, composition)
    for release in translation.settings["release"].values():
        if "selectivity" in release and translation.ages[0] != 1:
            cause = "CASAL's result is arbitrary for a release with an ogive unless min_age is 1"
            raise release.error(cause)


def _blocks(translation: CasalTranslation, section: str) -> list[ImportedSettings]:
    """The blocks of a by-category setting."""
    setting = translation.settings.get(section, {})
    return [setting] if isinstance(setting, ImportedSettings) else list(setting.values())


def _maturity_above_one(translation: CasalTranslation) -> None:
    for curve in curves_in(translation.settings.get("maturity", {})):
        levels = curve.get("values" if curve["shape"] == "values" else "height")
        if levels and (highest := max(upper for _, upper in levels.ranges)) > 1:
            translation.warn(
                curve.line, f"the proportion mature can reach {highest:g}; as in CASAL, it is not capped"
            )


def _empty_samples(translation: CasalTranslation, composition: ImportedSettings) -> None:
    columns = composition["data"]["columns"]
    if (sizes := columns.get("sample_size")) is None:
        return
    if (error := composition.get("process_error")) and error.is_always(0):
        del composition["process_error"]
        columns["sample_size"] = [0] * len(sizes)
        cause = "an N_process_error of 0 makes every sample size 0 in CASAL, so these data have no weight"
        translation.warn(composition, f"{cause}; for no process error, delete the line")
    elif years := dict.fromkeys(
        str(year) for year, size in zip(columns["year"], sizes, strict=True) if not size
    ):
        translation.warn(composition, f"data with a sample size of 0 have no weight: {', '.join(years)}")


def _two_logistics(translation: CasalTranslation, curve: ImportedOgive) -> None:
    limbs = (curve["to95"], curve["right_to95"])
    if any(limb.root.values[0] < NARROW_LIMB for limb in limbs):
        raise curve.line.error(
            f"CASAL's special formulas for a limb narrower than {NARROW_LIMB} are not supported"
        )
    if any(limb.ranges[0][0] < NARROW_LIMB for limb in limbs):
        translation.warn(
            curve.line, f"will differ from CASAL's wherever a limb's width is below {NARROW_LIMB}"
        )


def _logistic_product(translation: CasalTranslation, curve: ImportedOgive) -> None:
    _two_logistics(translation, curve)
    fault = "CASAL scales logistic_product wrongly, so that it peaks far above a_max"
    name = next((name for name, each in translation.settings["selectivity"].items() if each is curve), None)
    users = selectivity_users(translation, name) if name else []
    if users and not curve.is_referenced and all(_scale_cancels(*user) for user in users):
        translation.warn(curve.line, f"{fault}; here it peaks at a_max, which changes no fit")
    else:
        raise curve.line.error(f"{fault}; it is supported only where its scale cancels, as in proportions")


def _scale_cancels(section: str, block: ImportedSettings) -> bool:
    return section in ("release", "recapture", "age_length") or (
        section == "composition" and block["measure"] != "numbers"
    )


def _hillary_capped(translation: CasalTranslation, curve: ImportedOgive) -> None:
    if float(curve.line.values[-1]) != 1:
        translation.warn(curve.line, "CASAL ignores the cap of Hillary_capped; so does this model")


def _double_exponential(translation: CasalTranslation, curve: ImportedOgive) -> None:
    if "by" in curve:
        raise curve.line.error("a size-based double_exponential is not supported, as CASAL ignores x1 and x2")
    if [float(word) for word in curve.line.values[1:3]] != [translation.ages[0], translation.ages[-1]]:
        translation.warn(
            curve.line, "CASAL uses min_age and max_age in place of x1 and x2; so does this model"
        )


def _increasing_capped(translation: CasalTranslation, curve: ImportedOgive) -> None:
    first, *later = (lower for lower, _ in curve["values"].ranges)
    if curve["ages"][1] < translation.ages[-1] and first < curve["limit"] and 1 not in later:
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


def _spread_by_length(translation: CasalTranslation, length_ogives: list[ImportedOgive]) -> None:
    """CASAL applies by_length to size-based ogives and @age_size alone, where ours applies to everything."""
    settings = translation.settings
    in_ogives = (bool(length_ogives) and settings["length_quantiles"] > 1) or bool(settings["age_length"])
    by_class = [each for name in ("composition", "recapture", "release") for each in settings[name].values()]
    elsewhere = any("length_edges" in each for each in by_class) or any(
        weight["b"] not in (0, 1) for weight in _blocks(translation, "weight")
    )
    for growth in _blocks(translation, "growth"):
        if "spread_by" not in growth:
            continue
        if in_ogives and translation.ages[0] != 1:
            raise growth.error(
                "with by_length, CASAL's size-based ogives and @age_size err unless min_age is 1"
            )
        if "cv" in growth:
            del growth["spread_by"]
        elif not in_ogives:
            del growth["spread_by"]
            translation.warn(
                growth, "CASAL ignores by_length in weights and sizes, so the spread is linear in age"
            )
        elif elsewhere:
            raise growth.error(
                "CASAL applies by_length to size-based ogives and @age_size but not to weights or sizes, "
                "which is not supported; set by_length False, import, then set spread_by = 'length' to apply "
                "it to all"
            )


def _selectivity_once_a_year(translation: CasalTranslation) -> None:
    """With no growth_props, CASAL keeps a size-based selectivity all year, though ageing changes lengths."""
    varies = any("annual" in growth or "lengths" in growth for growth in _blocks(translation, "growth"))
    if not varies or any(step["growth"] for step in translation.settings.get("step", {}).values()):
        return
    for name, setting in translation.settings["selectivity"].items():
        steps = [int(block["step"]) for _, block in selectivity_users(translation, name) if "step" in block]
        for curve in curves_in(setting):
            if "by" in curve and steps and min(steps) < ageing_step(translation.cycle) <= max(steps):
                raise curve.line.error(
                    "is used before and after ageing, where CASAL wrongly keeps its first values all year; "
                    "give the later step its own copy of this selectivity, tied with 'same'"
                )

"""Handle the places where CASAL 2.30 computes something other than what the file says.

The model gets what CASAL computed, with a warning. If a model cannot say that, the file is refused.
"""

from yearclass.casal.ogives import ogives_in
from yearclass.casal.omissions import selectivity_users
from yearclass.casal.population import ageing_step
from yearclass.casal.translation import CasalTranslation
from yearclass.importing.settings import ImportedOgive, ImportedSettings, walk_settings

NARROW_LIMB = 0.02  # CASAL has other formulas for a two-logistic ogive with a limb narrower than this


def handle_faults(translation: CasalTranslation) -> None:
    """Check the finished settings for each of CASAL's known faults."""
    ogives = [value for _, value in walk_settings(translation.settings) if isinstance(value, ImportedOgive)]
    for ogive in ogives:
        if ogive.original_type in OGIVE_CHECKS:
            OGIVE_CHECKS[ogive.original_type](translation, ogive)
    _check_spread_by_length(translation, any(ogive.get("by") == "length" for ogive in ogives))
    _check_selectivity_across_ageing(translation)
    _check_maturity_above_one(translation)
    for composition in translation.settings["composition"].values():
        _check_empty_samples(translation, composition)
    for release in translation.settings["release"].values():
        if "selectivity" in release and translation.ages[0] != 1:
            raise release.error("CASAL's result is arbitrary for a release with an ogive unless min_age is 1")


def _entries(translation: CasalTranslation, section: str) -> list[ImportedSettings]:
    """Return each entry of a setting that may differ by category."""
    setting = translation.settings.get(section, {})
    return [setting] if isinstance(setting, ImportedSettings) else list(setting.values())


def _check_maturity_above_one(translation: CasalTranslation) -> None:
    for ogive in ogives_in(translation.settings.get("maturity", {})):
        levels = ogive.get("values" if ogive["shape"] == "values" else "height")
        highest = max(upper for _, upper in levels.bounds) if levels else 1
        if highest > 1:
            translation.warn(
                ogive.line, f"the proportion mature can reach {highest:g}; as in CASAL, it is not capped"
            )


def _check_empty_samples(translation: CasalTranslation, composition: ImportedSettings) -> None:
    columns = composition["data"]["columns"]
    if "sample_size" not in columns:
        return
    sizes = columns["sample_size"]
    empty_years = [str(year) for year, size in zip(columns["year"], sizes, strict=True) if size == 0]
    if "process_error" in composition and composition["process_error"].is_fixed_at(0):
        del composition["process_error"]
        columns["sample_size"] = [0] * len(sizes)
        cause = "an N_process_error of 0 makes every sample size 0 in CASAL, so these data have no weight"
        translation.warn(composition, f"{cause}; for no process error, delete the line")
    elif empty_years:
        years = ", ".join(dict.fromkeys(empty_years))
        translation.warn(composition, f"data with a sample size of 0 have no weight: {years}")


def _check_narrow_limbs(translation: CasalTranslation, ogive: ImportedOgive) -> None:
    limbs = [*ogive["to95"].elements, *ogive["right_to95"].elements]
    if any(limb.root.value < NARROW_LIMB for limb in limbs):
        raise ogive.line.error(
            f"CASAL's special formulas for a limb narrower than {NARROW_LIMB} are not supported"
        )
    if any(limb.bounds[0] < NARROW_LIMB for limb in limbs):
        translation.warn(
            ogive.line, f"will differ from CASAL's wherever a limb's width is below {NARROW_LIMB}"
        )


def _check_logistic_product(translation: CasalTranslation, ogive: ImportedOgive) -> None:
    _check_narrow_limbs(translation, ogive)
    fault = "CASAL scales logistic_product wrongly, so that it peaks far above a_max"
    names = [name for name, setting in translation.settings["selectivity"].items() if setting is ogive]
    users = selectivity_users(translation, names[0]) if names else []
    if not users or ogive.is_referenced or not all(_scale_cancels(*user) for user in users):
        raise ogive.line.error(f"{fault}; it is supported only where its scale cancels, as in proportions")
    translation.warn(ogive.line, f"{fault}; here it peaks at a_max, which changes no fit")


def _scale_cancels(section: str, block: ImportedSettings) -> bool:
    """Say whether a block gives the same results whatever the height of its selectivity."""
    if section == "composition":
        return bool(block["measure"] != "numbers")
    return section in ("release", "recapture", "age_length")


def _check_hillary_capped(translation: CasalTranslation, ogive: ImportedOgive) -> None:
    if float(ogive.line.values[-1]) != 1:
        translation.warn(ogive.line, "CASAL ignores the cap of Hillary_capped; so does this model")


def _check_double_exponential(translation: CasalTranslation, ogive: ImportedOgive) -> None:
    if "by" in ogive:
        raise ogive.line.error("a size-based double_exponential is not supported, as CASAL ignores x1 and x2")
    ends = [float(word) for word in ogive.line.values[1:3]]
    if ends != [translation.ages[0], translation.ages[-1]]:
        translation.warn(
            ogive.line, "CASAL uses min_age and max_age in place of x1 and x2; so does this model"
        )


def _check_increasing_capped(translation: CasalTranslation, ogive: ImportedOgive) -> None:
    first, *later = (lower for lower, _ in ogive["values"].bounds)
    last_age = ogive["ages"][1]
    reaches_cap = first >= ogive["limit"] or 1 in later
    if last_age < translation.ages[-1] and not reaches_cap:
        raise ogive.line.error(
            f"CASAL's increasing_capped is arbitrary from age {last_age + 1} up; "
            "extend it past max_age, or end it with a fixed 1"
        )


OGIVE_CHECKS = {
    "double_logistic": _check_narrow_limbs,
    "logistic_product": _check_logistic_product,
    "Hillary_capped": _check_hillary_capped,
    "double_exponential": _check_double_exponential,
    "increasing_capped": _check_increasing_capped,
}


def _check_spread_by_length(translation: CasalTranslation, has_length_ogives: bool) -> None:
    """CASAL applies by_length to size-based ogives and @age_size alone, where ours applies to everything."""
    settings = translation.settings
    casal_applies_it = (has_length_ogives and settings["length_quantiles"] > 1) or bool(
        settings["age_length"]
    )
    by_class = [
        *settings["composition"].values(),
        *settings["recapture"].values(),
        *settings["release"].values(),
    ]
    affects_lengths = any("length_edges" in block for block in by_class)
    affects_weights = any(weight["b"] not in (0, 1) for weight in _entries(translation, "weight"))
    for growth in _entries(translation, "growth"):
        if "spread_by" not in growth:
            continue
        if casal_applies_it and translation.ages[0] != 1:
            raise growth.error(
                "with by_length, CASAL's size-based ogives and @age_size err unless min_age is 1"
            )
        if "cv" in growth:
            del growth["spread_by"]
        elif not casal_applies_it:
            del growth["spread_by"]
            translation.warn(
                growth, "CASAL ignores by_length in weights and sizes, so the spread is linear in age"
            )
        elif affects_lengths or affects_weights:
            raise growth.error(
                "CASAL applies by_length to size-based ogives and @age_size but not to weights or sizes, "
                "which is not supported; set by_length False, import, then set spread_by = 'length' to apply "
                "it to all"
            )


def _check_selectivity_across_ageing(translation: CasalTranslation) -> None:
    """With no growth_props, CASAL keeps a size-based selectivity all year, though ageing changes lengths."""
    varies_by_year = any(
        "annual" in growth or "lengths" in growth for growth in _entries(translation, "growth")
    )
    grows_within_year = any(step["growth"] for step in translation.settings.get("step", {}).values())
    if grows_within_year or not varies_by_year:
        return
    for name, setting in translation.settings["selectivity"].items():
        steps = [int(block["step"]) for _, block in selectivity_users(translation, name) if "step" in block]
        spans_ageing = bool(steps) and min(steps) < ageing_step(translation.cycle) <= max(steps)
        for ogive in ogives_in(setting):
            if "by" in ogive and spans_ageing:
                raise ogive.line.error(
                    "is used before and after ageing, where CASAL wrongly keeps its first values all year; "
                    "give the later step its own copy of this selectivity, tied with 'same'"
                )

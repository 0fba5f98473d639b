"""@age_size: the ages and sizes of single fish."""

from yearclass.casal.likelihoods import timing
from yearclass.casal.ogives import curves_in
from yearclass.casal.translation import Translation
from yearclass.importing.blocks import Block
from yearclass.importing.numbers import Section
from yearclass.model.partition import SEXES

# What is given under each way of sampling. CASAL takes the sex as given under random_at_size too.
SAMPLES = {
    "random": (),
    "random_at_sex": ("sex",),
    "random_at_age": ("age",),
    "random_at_sex_and_age": ("sex", "age"),
    "random_at_size": ("sex", "length"),
    "random_at_sex_and_size": ("sex", "length"),
}
QUANTILES = 5  # over which CASAL averages a size-based ogive here, whatever @n_quant says


def read_age_size(model: Translation, block: Block) -> Section:
    sample, year, ages = block.choice("sample", SAMPLES), block.whole("year"), block["ages"].wholes()
    columns = {"year": [year] * len(ages), "age": ages, "length": block["sizes"].reals(len(ages), "of ages")}
    if model.partition.sex:
        line = block["sexes"]
        columns["sex"] = [
            SEXES[int(line.choice_from(x, ("1", "2"))) - 1] for x in line.words(len(ages), "of ages")
        ]
    if sample == "random_at_size" and model.partition.sex:
        model.warn(block["sample"], "CASAL takes each fish's sex as given too; so does this model")
    return Section(
        block.source,
        **timing(model, block),
        data={"columns": columns},
        given=[trait for trait in SAMPLES[sample] if trait in columns],
        categories=model.selector(
            stock=model.label(block, "stock"), area=model.label(block, "area", required=True)
        ),
        selectivity=_selectivity(model, block, sample),
    )


def _selectivity(model: Translation, block: Block, sample: str) -> str | None:
    """CASAL drops an ogive by whatever is given, though ageing error can keep it from cancelling."""
    if (name := model.selectivity(block)) is None:
        return None
    curves = curves_in(model.settings["selectivity"][name])
    by_length = any("by" in curve for curve in curves)
    by_sex = len(curves) > 1 and "sex" not in SAMPLES[sample]
    if "length" in SAMPLES[sample] if by_length else "age" in SAMPLES[sample] and not by_sex:
        model.warn(block["ogive"], f"CASAL ignores this ogive under {sample}; so does this model")
        return None
    if by_length and model.settings["length_quantiles"] != QUANTILES:
        model.warn(
            block["ogive"], f"the likelihood will differ a little from CASAL's unless @n_quant is {QUANTILES}"
        )
    return name

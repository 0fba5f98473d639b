"""The parts of CASAL that yearclass refuses."""

from yearclass.casal.syntax import CasalFiles
from yearclass.casal.translation import Translation

OBSERVATIONS = {
    "age_at_maturation": "ages at maturation of individual fish are",
    "selectivity_at": "observations of a selectivity are",
    "tag_release": "fits to the sizes of fish released are",
}


def refuse_unsupported(files: CasalFiles) -> None:
    population, estimation = files.population, files.estimation
    if population.commands.switch("size_based", False):
        raise population.commands["size_based"].error(
            "size-based models are not supported, only age-based ones"
        )
    if population.commands.whole("n_growthpaths", 1) > 1:
        raise population.commands["n_growthpaths"].error("growth paths are not supported")
    for block in population.all("migration"):
        for name in ("S", "D"):
            if block.real(name, 0):
                raise block[name].error("density-dependent migration is not supported")
    for name in ("user_parameterisation", "user_components", "trivariate_normal_test"):
        if name in estimation.commands:
            words = [word.lower() for word in estimation.commands[name].values]
            if words not in (["false"], ["f"], ["0"]):
                raise estimation.commands[name].error("code compiled into CASAL is not supported")
            estimation.commands.pass_over(name)
    for block in estimation.blocks:
        if block.name in OBSERVATIONS:
            raise block.error(f"{OBSERVATIONS[block.name]} not supported")


def read_disease(model: Translation) -> None:
    """Make its numbers known to @estimate, which may hold them at zero."""
    if block := model.population.find("disease_mortality"):
        model.scalar(block, "DM")
        model.scalars(block, "index", len(block["index"].words()))


def refuse_disease(model: Translation) -> None:
    """A disease that kills nothing is accepted."""
    if (block := model.population.find("disease_mortality")) is None:
        return
    rate, index = (model.estimable[block.key(name)].parts for name in ("DM", "index"))
    if not any(all(part.is_always(0) for part in parts) for parts in (rate, index)):
        raise block.error("disease mortality is not supported, unless DM or every index is fixed at 0")
    if "future_index" in block and any(block["future_index"].reals()) and not rate[0].is_always(0):
        model.warn(block["future_index"], "disease mortality is not supported, so projections will have none")

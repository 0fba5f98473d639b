"""Says which of CASAL's and Casal2's approximations a model copies. docs/equations.md describes them.

No other module of this package looks at a model's `numerics`.
"""

from dataclasses import dataclass
from typing import Any

from yearclass.model import Assessment
from yearclass.model.biology import Growth
from yearclass.program.codes import code


@dataclass(frozen=True)
class Approximations:
    """Holds a switch for each approximation. The defaults are exact numerics."""

    numerics: str = "exact"

    # Stan applies these; stan/casal/switches.stan says what each does.
    cuts_off_ogives: bool = False
    approximates_normal: bool = False
    stops_F_early: bool = False
    spares_tagged_fish: bool = False
    separates_plus_groups: bool = False
    iterates_plus_groups: bool = False
    max_plus_group_survival: float = 0.9
    adds_unfished_year: bool = False
    starts_from_Rmean: bool = False
    recruits_one_fish: bool = False

    # The rest change the data that Stan is given.
    # A table of mean lengths is not interpolated beyond its own years and the model's.
    keeps_length_table_within_years: bool = False
    # A step with no growth since the one before has that step's tabled lengths.
    repeats_lengths_between_steps: bool = False
    # If no step has growth, a selectivity takes its lengths from the first step that uses it.
    selects_at_first_step: bool = False
    # Before annual growth starts, and in the unfished stock, fish have the lengths of its first year.
    backdates_annual_growth: bool = False
    # Under normal ageing error, the youngest age takes the whole lower tail.
    youngest_age_takes_tail: bool = False
    # For aged and measured fish, a misreading that is no more likely than this counts as 0.
    least_misreading_chance: float = 0
    # For aged and measured fish, readings below the youngest age are lost unless the sample gives its ages.
    loses_young_readings: bool = False
    # For aged and measured fish, the density is that of the log of a lognormal length.
    omits_lognormal_jacobian: bool = False
    # The plus group of proportions migrating holds only the ages above the last.
    migrating_plus_group_skips_last_age: bool = False
    # A nuisance q weighs all its fitted series alike, whatever their likelihood multipliers.
    nuisance_q_ignores_multiplier: bool = False
    # On the log scale, a catch penalty counts all of a shortfall, rather than up to 90%.
    penalises_whole_shortfall: bool = False

    def length_numerics(self, growth: Growth | None) -> int:
        """Return the code of the normal cdf for lengths at age. Casal2 chooses one for each growth curve."""
        chosen = growth.numerics if growth and growth.numerics else self.numerics
        if self.numerics == "casal2" and chosen == "casal":
            return code("casal2-as-casal", "numerics")
        return code(chosen, "numerics")

    def data(self) -> dict[str, Any]:
        """Return the switches of stan/casal/switches.stan that hold for the whole model."""
        return {
            "casal_cuts_off_ogives": int(self.cuts_off_ogives),
            "casal_producing_numerics": code(self.numerics, "numerics"),
            "casal_ageing_error_numerics": code("casal" if self.approximates_normal else "exact", "numerics"),
            "casal_approximates_quantiles": int(self.approximates_normal),
            "casal_stops_F_early": int(self.stops_F_early),
            "casal_spares_tagged_fish": int(self.spares_tagged_fish),
            "casal_separates_plus_groups": int(self.separates_plus_groups),
            "casal_iterates_plus_groups": int(self.iterates_plus_groups),
            "casal_max_plus_group_survival": self.max_plus_group_survival,
            "casal_adds_unfished_year": int(self.adds_unfished_year),
            "casal_starts_from_Rmean": int(self.starts_from_Rmean),
            "casal_recruits_one_fish": int(self.recruits_one_fish),
        }


def approximations_of(model: Assessment) -> Approximations:
    """Return the approximations that the model's `numerics` calls for."""
    recruitments = [model.of_stock("recruitment", stock)[1] for stock in model.partition.stocks]
    sizes = {model.two_stocks.size if model.two_stocks else each.size for each in recruitments}
    if model.numerics == "casal":
        return Approximations(
            numerics="casal",
            cuts_off_ogives=True,
            approximates_normal=True,
            stops_F_early=model.fishing == "baranov",
            separates_plus_groups=True,
            iterates_plus_groups=not sizes.isdisjoint({"R0", "Rmean"}),
            starts_from_Rmean=True,
            recruits_one_fish=True,
            keeps_length_table_within_years=True,
            repeats_lengths_between_steps=True,
            selects_at_first_step=True,
            backdates_annual_growth=True,
            least_misreading_chance=1e-4,
            loses_young_readings=True,
            omits_lognormal_jacobian=True,
        )
    if model.numerics == "casal2":
        has_own_start = any(each.start or each.initial_multiplier for each in recruitments)
        has_initial_F = any(fishery.initial_F for fishery in model.fishery.values())
        return Approximations(
            numerics="casal2",
            cuts_off_ogives=True,
            spares_tagged_fish=True,
            iterates_plus_groups=True,
            max_plus_group_survival=0.99,
            adds_unfished_year="B0" in sizes and not has_own_start and not has_initial_F,
            keeps_length_table_within_years=True,
            youngest_age_takes_tail=True,
            migrating_plus_group_skips_last_age=True,
            nuisance_q_ignores_multiplier=True,
            penalises_whole_shortfall=True,
        )
    return Approximations()

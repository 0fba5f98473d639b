"""The commands and subcommands of CASAL 2.30, by file.

`Y` in a subcommand stands for a year, or for an age in an ageing-error matrix.
"""

from typing import Literal, NamedTuple

# A "stock" block is labelled with its stock when there are several; "numbered" ones count from 1.
Kind = Literal["line", "single", "labelled", "stock", "numbered"]


class CommandSyntax(NamedTuple):
    """How a command is written, and which subcommands it may have."""

    kind: Kind
    subcommands: tuple[str, ...] | None = None  # None leaves them unchecked
    inert: tuple[str, ...] = ()  # further subcommands, which never change the objective


def _block(kind: Kind, subcommands: str, inert: str = "") -> CommandSyntax:
    return CommandSyntax(kind, tuple(subcommands.split()), tuple(inert.split()))


def _each(names: str, command: CommandSyntax) -> dict[str, CommandSyntax]:
    return dict.fromkeys(names.split(), command)


def _with_sexes(names: str) -> str:
    return " ".join(name + suffix for name in names.split() for suffix in ("", "_male", "_female"))


INERT_LINES = (
    *("comment", "randomisation_method", "first_random_year"),
    *("max_iters", "max_evals", "max_iters_intermediate", "max_evals_intermediate", "grad_tol"),
)

_CATEGORIES = "all male female mature immature male_mature male_immature female_mature female_immature"
_MORTALITIES = f"{_CATEGORIES} avg diff"
_RATES = "rates_all rates_male rates_female"
_TOTALS = " ".join(f"{x}_total log_{x}_total {x}_prop_stock1" for x in ("B0", "R0", "Bmean", "Rmean"))

POPULATION = {
    **_each(
        f"""size_based min_age max_age plus_group sex_partition mature_partition n_areas area_names n_stocks
        stock_names n_tags tag_names n_growthpaths exclusions_char1 exclusions_val1 exclusions_char2
        exclusions_val2 initial current final y_enter standardise_YCS use_mean_YCS Rinitial_is_deviate
        randomisation_method first_random_year size_at_age_type size_at_age_dist size_at_age_years
        size_at_age_step size_at_age_miss annual_growths annual_growth_years n_quant weightless_model
        selectivity_names tag_shedding_rate tag_loss_props comment n_classes class_mins plus_group_size
        n_equilibrium {_TOTALS}""",
        CommandSyntax("line"),
    ),
    "annual_cycle": _block(
        "single",
        """time_steps ageing_time aging_time recruitment_time recruitment_areas spawning_time
        spawning_part_mort spawning_p spawning_ps spawning_areas spawning_all_areas spawning_use_total_B
        spawning_sex growth_props M_props baranov midmortality_partition fishery_names fishery_times
        fishery_areas n_migrations migration_names migration_times migrate_from migrate_to n_maturations
        maturation_times semelparous_time semelparous_mortality n_growths growth_times""",
        "disease_mortality_time",
    ),
    "initialization": _block("stock", f"B0 R0 Bmean Rmean Binitial Rinitial {_with_sexes('Cinitial')}"),
    "recruitment": _block(
        "stock",
        f"""YCS YCS_years SR steepness p_male n_rinitial first_free last_free exclude_free growthpaths
        {_with_sexes("initial_size_mean initial_size_cv")}""",
        "sigma_r rho year_range recruitment_multiplier",
    ),
    "maturity_props": _block("single", "all male female"),
    "maturation": _block("numbered", f"{_RATES} stock area"),
    "migration": _block(
        "labelled",
        f"""stock migrators prop {_RATES} wave pwave S D annual_variation_years annual_variation_values
        annual_variation_first_free annual_variation_last_free""",
        "annual_variation_year_range annual_variation_randomisation_method",
    ),
    "natural_mortality": _block(
        "stock",
        " ".join(f"{name} ogive_{name}" for name in _MORTALITIES.split()),
        "allow_negative_M M_factor",
    ),
    "fishery": _block(
        "labelled",
        "years catches selectivity retention_selectivity U_max F_max Fs Fs_years",
        """future_years future_catches future_Us future_Fs future_constant_catches future_constant_Us
        future_constant_Fs""",
    ),
    "selectivity": _block("labelled", f"{_CATEGORIES} shift_a shift_E shift_years"),
    "size_at_age": _block(
        "stock",
        _with_sexes("k t0 Linf y1 y2 tau1 tau2 a b cv cv1 cv2 sd1 sd2") + " by_length all_Y male_Y female_Y",
    ),
    "size_weight": _block("stock", _with_sexes("a b") + " type", "verify_size_weight"),
    "tag": _block(
        "labelled",
        """tag_name year step number release_type props_all props_male props_female class_mins plus_group
        ogive sex area stock mature_only mortality log_props""",
    ),
    "tag_growth_loss": _block("labelled", "nogrowth_period"),
    "spawning_grounds": _block("stock", "areas"),
    "fishing_grounds": _block("labelled", "areas"),
    "disease_mortality": _block("single", "DM index", "selectivity years future_years future_index"),
    "growth": CommandSyntax("numbered"),
}

_SAMPLING = "years step proportion_mortality area ogive r"
_LIKELIHOOD = f"""{_SAMPLING} dist weight Y cv cv_Y cvs_Y N N_Y Ns_Y stdev stdev_Y stdevs_Y cv_process_error
    N_process_error stdev_process_error"""
_BY_CLASS = f"{_LIKELIHOOD} at_size sexed min_class max_class plus_group class_mins ageing_error"
_COUNTS = " ".join(f"{name}_Y" for name in _with_sexes("scanned recaptured").split())

# In the order of CASAL's output.
OBSERVATIONS = {
    name: _block("labelled", subcommands, "do_bootstrap")
    for name, subcommands in {
        "abundance": f"{_LIKELIHOOD} biomass all_areas stock mature_only",
        "relative_abundance": f"{_LIKELIHOOD} biomass all_areas q curvature",
        "numbers_at": _BY_CLASS,
        "relative_numbers_at": f"{_BY_CLASS} q",
        "proportions_at": f"{_BY_CLASS} sum_to_one",
        "catch_at": f"{_BY_CLASS} sum_to_one fishery",
        "proportions_mature": f"{_BY_CLASS} females_only",
        "proportions_migrating": f"{_BY_CLASS} migration sex",
        "age_size": """year step proportion_mortality area stock ogive ageing_error sample ages sizes sexes
            weight""",
        "tag_recapture": f"""{_SAMPLING} {_COUNTS} weight tag_name sample detection_probability dispersion
            class_mins plus_group ageing_error""",
    }.items()
}
PENALTIES = {
    f"{name}_penalty": _block("numbered", f"label {subcommands}")
    for name, subcommands in {
        "ogive_smoothing": "multiplier ogive r log_scale lower_bound upper_bound",
        "catch_limit": "multiplier fishery log_scale",
        "vector_average": "multiplier vector k l m lower_bound upper_bound",
        "vector_smoothing": "multiplier vector r log_scale lower_bound upper_bound",
        "element_difference": "multiplier vector1 vector2 i",
        "YCS_difference": "multiplier stock1 stock2 year",
        "similar_qs": "multiplier q1 q2",
        "ratio_qs": "q1 q2 mu cv",
        "ogive_comparison": "multiplier ogive1 ogive2 lower_bound upper_bound",
        "ogive_difference": "multiplier ogive1 ogive2 class",
        "fish_tagged": "multiplier tagging_episode",
    }.items()
}

ESTIMATION = {
    **_each(
        """estimator max_iters max_evals max_iters_intermediate max_evals_intermediate grad_tol q_method
        q_type user_parameterisation user_components trivariate_normal_test comment""",
        CommandSyntax("line"),
    ),
    "estimate": _block(
        "numbered",
        "parameter same lower_bound upper_bound MCMC_fixed prior mu cv stdev m s A B rho r",
        "phase",
    ),
    "q": _block("labelled", "q b"),
    "ageing_error": _block("single", "type c p1 p2 k Y"),
    "profile": _block("numbered", "parameter", "element n l u"),
    "MCMC": _block(
        "single",
        "",
        """start length keep burn_in stepsize adaptive_stepsize adapt_at proposal_t df max_cor min_diff
        covariance_adjustment adaptive_covariance adapt_covariance_at adaptive_covariance_discard
        adaptive_covariance_transitions adaptive_covariance_stepsize subsample_size systematic
        prior_reweighting""",
    ),
    **OBSERVATIONS,
    **PENALTIES,
    **_each("selectivity_at age_at_maturation tag_release", CommandSyntax("labelled")),
}

OUTPUT = {
    **_each("n_projections catch_split print_sizebased_ogives_at comment", CommandSyntax("line")),
    **_each(
        "print quantities B_pre B_post per_recruit deterministic_MSY MCY_CAY CSP", CommandSyntax("single")
    ),
    **dict.fromkeys([*OBSERVATIONS, "selectivity_at"], CommandSyntax("labelled")),
}

FILES = {"population": POPULATION, "estimation": ESTIMATION, "output": OUTPUT}

# What CASAL 2.30 itself rejects as obsolete, wherever it appears.
OBSOLETE = ("weighting", "ko", "kp", "delta", "CR", "Ts", "density_dependent", "pseudo")

"""Whatever the plain program does not name as beyond it, it gives the general program's density."""

import numpy as np
import pytest

import yearclass as yc
from tests.sweep.options import GROUPS, settings_of
from tests.sweep.pairs import covering_models
from yearclass.stan_asd.data import plain_data
from yearclass.stan_asd.features import unsupported_features
from yearclass.stan_asd.identity import objectives

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::yearclass.YearclassWarning")]


def plain_model(chosen):
    """Return the model with one option of each group, or None if the plain program cannot state it."""
    try:
        model = yc.Model(**settings_of(list(chosen.values())))
    except (yc.InputError, KeyError):  # the options conflict
        return None
    return None if unsupported_features(model) else model


@pytest.mark.parametrize("options", covering_models(1))
def test_the_two_programs_have_one_density(options):
    """Start from the simplest model, and take on each of the options that the plain program accepts."""
    chosen = {name: next(iter(group)) for name, group in GROUPS.items()}
    for name, group in GROUPS.items():
        [option] = group.keys() & set(options)
        if plain_model(chosen | {name: option}):
            chosen[name] = option
    model = plain_model(chosen)
    general, plain = objectives(model, plain_data(model))
    assert np.ptp(general - plain) < 1e-8, chosen

"""Checks a plan against its model, and fills in what it leaves out."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from yearclass.batch.job import plan_runs
from yearclass.diagnostics.robustness.profiles import check_profile
from yearclass.errors import InputError, Key, dotted, suggest
from yearclass.inference.fit import check_starts
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.model import Assessment
from yearclass.model.changes import bridge_steps, fingerprint, named_runs

DEFAULT_PEELS = 5


@dataclass(frozen=True)
class CheckedPlan:
    """What is to be done. `bridge` and `sensitivities` map each row of their tables to the run to fit.

    Both include the base case, unless they are empty. `base` is its name in a batch.
    """

    base: str
    bridge: dict[str, str]
    sensitivities: dict[str, str]
    broken_runs: dict[str, InputError]  # whose models cannot be built
    sampling: SamplingSettings
    profiles: dict[str, list[float] | None]  # the values, by parameter
    peels: int

    @property
    def runs(self) -> list[str]:
        """Every run to fit, with the base case first."""
        return list(dict.fromkeys([self.base, *self.bridge.values(), *self.sensitivities.values()]))


def check_plan(model: Assessment) -> CheckedPlan:
    """Return the model's plan in full, or raise `InputError` at its first fault."""
    plan = model.plan
    with _under_key(("plan",)):
        check_starts(plan.starts or "auto")
    with _under_key(("plan", "sampling")):
        sampling = SamplingSettings(**plan.sampling.plain())

    steps = bridge_steps(model) if plan.bridge is None else _run_names(model, plan.bridge, "bridge")
    if plan.sensitivities is None:
        others = [name for name in named_runs(model) if name not in (*steps, *bridge_steps(model))]
    else:
        others = _run_names(model, plan.sensitivities, "sensitivities")
    if plan.sample_sensitivities and not others:
        raise InputError("there are no sensitivities to sample", ("plan", "sample_sensitivities"))

    base = "base"
    while base in named_runs(model):
        base += "-unchanged"
    built = plan_runs(model, [base, *steps, *others])
    own = fingerprint(model)
    unchanged = {
        name for name, run in built.items() if isinstance(run, Assessment) and fingerprint(run) == own
    }
    # A run that changes nothing is the base case under another name, and is not fitted twice.
    run_of = {name: base if name in unchanged else name for name in built}
    if steps and steps[-1] not in unchanged:
        steps.append(base)
    if set(others) <= unchanged:
        others = []
    else:
        reference = next((name for name in others if name in unchanged), base)
        others = list(dict.fromkeys([reference, *others]))

    return CheckedPlan(
        base=base,
        bridge={name: run_of[name] for name in steps},
        sensitivities={name: run_of[name] for name in others},
        broken_runs={name: run for name, run in built.items() if isinstance(run, InputError)},
        sampling=sampling,
        profiles=_profiles(model),
        peels=_peels(model),
    )


@contextmanager
def _under_key(key: Key) -> Iterator[None]:
    """Say where in the plan a fault lies."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, (*key, *error.key)) from None


def _run_names(model: Assessment, given: Sequence[str], setting: str) -> list[str]:
    """Check the names of runs. The name of a grid stands for all of its runs."""
    runs = list(named_runs(model))
    names = []
    for name in given:
        if name in runs:
            names.append(name)
        elif name in model.runs:
            names += named_runs(model.model_copy(update={"runs": {name: model.runs[name]}}))
        else:
            choices = dict.fromkeys([*model.runs, *runs])
            raise InputError(f"there is no run '{name}'; {suggest(name, choices)}", ("plan", setting))
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"names the run '{name}' twice", ("plan", setting))
    return names


def _profiles(model: Assessment) -> dict[str, list[float] | None]:
    profiles: dict[str, list[float] | None] = {}
    if model.plan.profiles is None:
        for name in _usual_profiles(model):
            with suppress(InputError):  # it is tied to another, or is several numbers
                profiles[check_profile(model, name)] = None
        return profiles
    for planned in model.plan.profiles:
        try:
            name = check_profile(model, planned.parameter, planned.values)
        except InputError as error:
            raise InputError(str(error), ("plan", "profiles")) from None
        if name in profiles:
            raise InputError(f"names '{name}' twice", ("plan", "profiles"))
        profiles[name] = list(planned.values) if planned.values else None
    return profiles


def _usual_profiles(model: Assessment) -> list[str]:
    """Name the size of each stock, if that is estimated, and M."""
    if not model.observations:
        return []
    sizes = ["two_stocks.total", "two_stocks.log_total"]
    for stock in model.partition.stocks:
        key, recruitment = model.of_stock("recruitment", stock)
        sizes.append(dotted((*key, recruitment.size)))
    estimated = {*model.parameters.estimated, *model.parameters.restored}
    mortality = [name for name in ("natural_mortality.rate",) if name in model.parameters]
    return [name for name in sizes if name in estimated] + mortality


def _peels(model: Assessment) -> int:
    first_year, last_year = model.years
    most = last_year - first_year
    peels = model.plan.peels
    if peels is None:
        return min(DEFAULT_PEELS, most // 2) if model.observations else 0
    if peels > most:
        raise InputError(f"must be from 0 to {most}, not {peels}", ("plan", "peels"))
    return peels

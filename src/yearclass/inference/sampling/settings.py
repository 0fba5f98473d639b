"""What the user asked of the sampler."""

from dataclasses import dataclass

from yearclass.errors import InputError, check_count, suggest

METHODS = ("nuts", "laplace")
ADAPTATIONS = ("yearclass", "stan")
DEFAULT_DRAWS = 1000
MIN_DRAWS = 10
MIN_DRAWS_FOR_PARETO_K = 25
MAX_CHAINS = 100


@dataclass(frozen=True)
class SamplingSettings:
    """The settings of a run, which are checked as it is made. `Model.sample` describes each of them.

    All numbers of draws are for one chain.
    """

    chains: int = 4
    draws: int | None = None
    max_draws: int | None = None
    target_accept: float = 0.8
    method: str = "nuts"
    adaptation: str = "yearclass"

    def __post_init__(self) -> None:
        if self.chains < 2:
            raise InputError("must be 2 or more, for R-hat to be computed", ("chains",))
        if self.initial_draws < MIN_DRAWS:
            raise InputError(f"must be {MIN_DRAWS} or more, for R-hat to be computed", ("draws",))
        check_count(self.chains, "chains", MAX_CHAINS)
        check_count(self.initial_draws, "draws")
        if self.draw_limit < self.initial_draws:
            raise InputError(f"must be at least draws, {self.initial_draws}", ("max_draws",))
        if not 0 < self.target_accept < 1:
            raise InputError("must lie between 0 and 1", ("target_accept",))
        if self.method not in METHODS:
            raise InputError(f"unknown method '{self.method}'; {suggest(self.method, METHODS)}", ("method",))
        if self.method == "laplace" and self.chains * self.initial_draws < MIN_DRAWS_FOR_PARETO_K:
            cause = f"all chains together need {MIN_DRAWS_FOR_PARETO_K} or more, for Pareto k"
            raise InputError(cause, ("draws",))
        self._check_adaptation()

    def check_max_time(self, max_time: float | None) -> None:
        """Refuse a limit on time that this run could not keep."""
        if max_time is not None and self.adaptation == "stan":
            cause = "cannot be kept with adaptation 'stan', whose chains run without a break; use fewer draws"
            raise InputError(cause, ("max_time",))

    @property
    def initial_draws(self) -> int:
        """This many draws are made, unless the run stops early or must go on."""
        if self.draws is not None:
            return self.draws
        if not self.max_draws:
            return DEFAULT_DRAWS
        return min(DEFAULT_DRAWS, max(self.max_draws, MIN_DRAWS))

    @property
    def draw_limit(self) -> int:
        """A run stops at this many draws, whether or not it has converged."""
        if self.adaptation == "stan" and self.max_draws is None:
            return self.initial_draws
        return 8 * self.initial_draws if self.max_draws is None else self.max_draws

    @property
    def early_stopping(self) -> bool:
        """A run may stop short of `initial_draws`, unless the user asked for that number."""
        return self.draws is None

    def _check_adaptation(self) -> None:
        if self.adaptation not in ADAPTATIONS:
            cause = f"unknown adaptation '{self.adaptation}'; {suggest(self.adaptation, ADAPTATIONS)}"
            raise InputError(cause, ("adaptation",))
        if self.adaptation != "stan":
            return
        if self.method != "nuts":
            raise InputError(f"applies only to the method 'nuts', not '{self.method}'", ("adaptation",))
        if self.draw_limit > self.initial_draws:
            cause = "a run with adaptation 'stan' is never extended; give the number that you want as draws"
            raise InputError(cause, ("max_draws",))

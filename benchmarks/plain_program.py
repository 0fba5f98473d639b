"""The plain program under CmdStan with its default settings: its compile, and its gradient."""

import tempfile
from statistics import median

import cmdstanpy

import yearclass as yc
from benchmarks.common import MODELS, timed
from benchmarks.gradient import ROUNDS, embedded_seconds
from yearclass.engines.installation import cmdstan_is_installed, find_cmdstan
from yearclass.inference.problem import make_problem


def figures() -> dict[str, float]:
    """Compile the program as a user would, and time its gradient on models/hake."""
    if not cmdstan_is_installed():
        print("CmdStan is not installed, so the plain program is skipped.")
        return {}
    find_cmdstan().expose_libraries()
    hake = yc.load(MODELS / "hake")
    with tempfile.TemporaryDirectory() as folder, cmdstanpy.disable_logging():
        path = hake.stan_program().save(folder)
        stan, seconds = timed(lambda: cmdstanpy.CmdStanModel(stan_file=path))
        return {"compile_s": seconds} | gradients(stan, hake)


def gradients(stan: cmdstanpy.CmdStanModel, model: yc.Model) -> dict[str, float]:
    """Median microseconds for a gradient, against the general program's on the embedded engine."""
    program = model.stan_program()
    problem = make_problem(model, None)
    rounds = [(_cmdstan_seconds(stan, program), embedded_seconds(problem)) for _ in range(ROUNDS)]
    return {
        "plain_cmdstan_us": 1e6 * median(plain for plain, _ in rounds),
        "general_embedded_us": 1e6 * median(general for _, general in rounds),
        "ratio": median(plain / general for plain, general in rounds),
    }


def _cmdstan_seconds(stan: cmdstanpy.CmdStanModel, program: "yc.StanProgram") -> float:
    """Each leapfrog step takes a gradient. A chain of very few steps shows what starting and writing cost."""

    def count_steps(depth: int) -> float:
        fit = stan.sample(
            program.data,
            inits=program.inits,
            chains=1,
            iter_warmup=0,
            iter_sampling=2,
            adapt_engaged=False,
            step_size=1e-7,
            max_treedepth=depth,
            show_progress=False,
        )
        return float(fit.method_variables()["n_leapfrog__"].sum())

    many, long_seconds = timed(lambda: count_steps(10))
    few, short_seconds = timed(lambda: count_steps(1))
    return (long_seconds - short_seconds) / (many - few)

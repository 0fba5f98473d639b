"""A model's inputs as tables: its annual cycle, biology, fisheries, priors, penalties and data weights."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from yearclass.errors import Key, dotted
from yearclass.model import Assessment
from yearclass.model.base import Block
from yearclass.model.description import AnyObservation
from yearclass.model.effects import FROM_PROCESS
from yearclass.model.parameter import Parameter, Prior
from yearclass.model.parameter_table import Row
from yearclass.model.tables import DataTable
from yearclass.program.series import Series
from yearclass.report.page import Part, Table

LONGEST_LIST = 60  # numbers; a longer list is given by its range
# Each row of the table of biology comes from a section of the model.
BIOLOGY = {
    "natural_mortality": "Natural mortality, M",
    "growth": "Growth",
    "weight": "Weight",
    "maturity": "Maturity",
    "maturation": "Maturity",
    "spawning": "Spawning",
    "migration": "Migration",
    "tag": "Tags",
    "process": "Own process",
}
# Settings that are shown even at their defaults, because a reader would ask for them.
ALWAYS_SHOWN = {"relationship", "proportion_mortality", "process", "scale", "log_scale", "target", "order"}
KINDS = {"values": "given at each age", "table": "given as data", "none": "no stock-recruit relationship"}
WEIGHTING_SETTINGS = ("likelihood_multiplier", "theta", "sigma", "correlation", "degrees_of_freedom")


def input_tables(model: Assessment) -> Iterator[Part]:
    """Yield the tables that have anything in them."""
    tables = [
        Table(
            annual_cycle(model),
            "The annual cycle. Events are in their order within each step. Growth is what is added to a "
            "fish's age when its length is worked out.",
            "annual-cycle",
        ),
        Table(
            biology(model),
            "Biology, by the keys of the model file. M is a yearly rate, and a × length^b is a weight in "
            "tonnes. What is estimated has its prior in the table of priors.",
            "biology",
        ),
        Table(fishing(model), "Fisheries, selectivities, ageing error, and what varies by year.", "fishing"),
        Table(priors(model), "Each estimated parameter, with its prior and bounds.", "priors"),
        Table(penalties(model), "Penalties, which are added to the objective.", "penalties"),
        Table(
            data_weights(model),
            "Data weights. The error is as given with the data. A weight multiplies a sample size, N, or "
            "divides a standard deviation. A process error is then added to the variance, or is a second "
            "sample size.",
            "data-weights",
        ),
        Table(catches(model), "The catches that were given.", "catch-history", folded=True),
    ]
    return (table for table in tables if len(table.frame))


def annual_cycle(model: Assessment) -> pd.DataFrame:
    rows = {}
    for position, (name, step) in enumerate(model.step.items()):
        observed = [
            series for series, each in model.observations.items() if position in _steps_of(model, each)
        ]
        rows[name] = {
            "Events": "; ".join(_events(model, position)),
            "Share of M": _text(step.natural_mortality),
            "Growth (years)": _text(step.growth),
            "Observations": ", ".join(observed),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Step")


def biology(model: Assessment) -> pd.DataFrame:
    youngest, oldest = model.partition.ages
    plus_group = ", the oldest a plus group" if model.partition.plus_group else ""
    rows = [("Ages", "", f"{youngest} to {oldest}{plus_group}")]
    for stock in model.partition.stocks:
        key, recruitment = model.of_stock("recruitment", stock)
        steepness = _describe(model, recruitment.steepness, (*key, "steepness"))
        rows.append(("Steepness, h", stock, steepness or "none"))
        settings = _settings(model, recruitment, key, leave_out={"steepness"})
        rows.append(("Recruitment", stock, settings))
    for section, quantity in BIOLOGY.items():
        rows += [(quantity, *entry) for entry in _entries(model, section)]
        if section == "growth" and model.growth is None:
            rows.append((quantity, "", "not modelled"))
        if section == "maturity" and model.maturity is None and not model.maturation:
            rows.append((quantity, "", "has no curve of its own; see Spawning"))
    table = pd.DataFrame(rows, columns=["Quantity", "Of", "Value"]).set_index("Quantity")
    return table if table["Of"].any() else table.drop(columns="Of")


def fishing(model: Assessment) -> pd.DataFrame:
    rows = []
    for name, fishery in model.fishery.items():
        limit = "max_F" if model.fishing == "baranov" else "max_exploitation"
        settings = _settings(model, fishery, ("fishery", name), leave_out={"catch", limit})
        rows.append(("Fishery", name, f"{model.fishing}; {settings}; {limit} {getattr(fishery, limit):g}"))
    for section in ("selectivity", "vulnerability", "ageing_error", "variation"):
        rows += [(section.replace("_", " ").capitalize(), *entry) for entry in _entries(model, section)]
    for section in ("catchability", "parameter"):
        constants = [f"{name} {_text(each.start)}" for name, each in _fixed(getattr(model, section)).items()]
        if constants:
            rows.append((f"Fixed {section}", "", "; ".join(constants)))
    return pd.DataFrame(rows, columns=["Block", "Name", "Settings"]).set_index("Block")


def priors(model: Assessment) -> pd.DataFrame:
    """Give a row for each parameter, or for each run of a series' elements that share a prior and bounds."""
    table = model.parameters
    restored = {name: row for name, row in table.restored.items() if row.prior}
    shown = [restored.get(name, row) for name, row in table.items()]
    free = [row for row in shown if row.estimated or row.nuisance]
    rows = {}
    for _, group in groupby(free, lambda row: (row.series, _prior_text(row.prior), row.lower, row.upper)):
        first, *others = group
        name = f"{first.series}[{first.label:g} to {others[-1].label:g}]" if others else first.name
        rows[name] = {
            "Prior": "; ".join(filter(None, [_prior_text(first.prior), _remark(first, restored)])),
            "Lower bound": _text(first.lower) if np.isfinite(first.lower) else "",
            "Upper bound": _text(first.upper) if np.isfinite(first.upper) else "",
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Parameter")


def penalties(model: Assessment) -> pd.DataFrame:
    rows = {name: _describe(model, each, ("penalty", name)) for name, each in model.penalty.items()}
    return pd.Series(rows, dtype=object).rename_axis("Penalty").to_frame("Settings")


def data_weights(model: Assessment) -> pd.DataFrame:
    rows = {}
    for name, observation in model.observations.items():
        series = Series(name, observation)
        key = model.series_key(name)
        others = []
        for setting in (*WEIGHTING_SETTINGS, "dispersion"):
            value = getattr(observation, setting, None)
            if value is not None and (setting, value) != ("likelihood_multiplier", 1):
                others.append(f"{setting} {_describe(model, value, (*key, setting))}")
        if getattr(observation, "custom_likelihood", None):
            others.append("fitted by a custom likelihood, which the residuals and predictions do not follow")
        process_error = getattr(observation, "process_error", None)
        rows[name] = {
            "Likelihood": "; ".join([series.likelihood, *others]),
            "Error": _stated_error(series),
            "Weight": float(getattr(observation, "weight", np.nan)),
            "Process error": _describe(model, process_error, (*key, "process_error")),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Series")


def catches(model: Assessment) -> pd.DataFrame:
    columns = {}
    for name, fishery in model.fishery.items():
        unit = "t" if fishery.measure == "biomass" else "fish"
        columns[f"{name} ({unit})"] = pd.Series(fishery.catches, dtype=float)
    return pd.DataFrame(columns).sort_index().rename_axis("year")


def _events(model: Assessment, position: int) -> list[str]:
    def in_step(blocks: Mapping[str, Any]) -> list[str]:
        return [name for name, block in blocks.items() if model.step_number(block.step) == position]

    def by_stock(section: str) -> dict[str, Any]:
        return {stock: model.of_stock(section, stock)[1] for stock in model.partition.stocks}

    def event(noun: str, names: list[str]) -> list[str]:
        if not names:
            return []
        return [f"{noun} ({', '.join(names)})" if any(names) else noun]

    step = list(model.step.values())[position]
    events = ["ageing"] if step.ageing else []
    events += event("recruitment", in_step(by_stock("recruitment")))
    events += event("maturation", in_step(model.maturation))
    events += event("migration", in_step(model.migration))
    processes = in_step(model.process)
    throughout = [name for name in processes if model.process[name].timing == "throughout"]
    events += event("own process", [name for name in processes if name not in throughout])
    mortality = ["natural mortality"] if step.natural_mortality else []
    mortality += event("own process", throughout)
    mortality += event("fishing", in_step(model.fishery))
    if mortality:
        events.append(" and ".join(mortality))
    spawning = by_stock("spawning")
    for stock in in_step(spawning):
        timing = f", {spawning[stock].proportion_mortality:.0%} through that mortality" if mortality else ""
        events.append(f"spawning {stock}".strip() + timing)
    if in_step(model.release):
        events.append("tag releases")
    return events


def _steps_of(model: Assessment, observation: AnyObservation) -> set[int]:
    """A sample of a catch or of a migration is taken in that process's step."""
    sources: list[Any] = [model.fishery[name] for name in getattr(observation, "fishery", ())]
    migration = getattr(observation, "migration", None)
    if migration:
        sources.append(model.migration[migration])
    return {model.step_number(each.step) for each in sources or [observation]}


def _entries(model: Assessment, section: str) -> list[tuple[str, str]]:
    """Describe a section, with an entry for each of its names or categories."""

    def entries(value: Any, key: Key) -> Iterator[tuple[str, str]]:
        if isinstance(value, Mapping):
            for label, each in value.items():
                yield from entries(each, (*key, label))
        elif value is not None:
            yield ", ".join(map(str, key[1:])), _describe(model, value, key)

    return list(entries(getattr(model, section), (section,)))


def _describe(model: Assessment, value: Any, key: Key) -> str:
    """Write a setting in words, whatever it holds."""
    if value is None:
        return ""
    if isinstance(value, Parameter):
        return _describe_parameter(model, value, key)
    if isinstance(value, Prior):
        return _prior_text(value)
    if isinstance(value, DataTable):
        return "a table by year" if len(set(value.columns.get("year", ()))) > 1 else "a table"
    if isinstance(value, Block):
        return _settings(model, value, key)
    if isinstance(value, Mapping):
        return "; ".join(f"{name}: {_describe(model, each, (*key, name))}" for name, each in value.items())
    if key[-1] in ("years", "ages", "estimated", "over") or str(key[-1]).endswith("_years"):
        is_span = len(value) == 2 and key[-1] != "first_years"
        return f"{value[0]:g} to {value[1]:g}" if is_span else _text(value)
    return _text(value)


def _settings(model: Assessment, block: Block, key: Key, leave_out: Any = ()) -> str:
    """List the settings that are not at their defaults."""
    given = block.plain()
    texts: list[str] = []
    for name, value in block.settings().items():
        is_shown = name in given or name in ALWAYS_SHOWN
        if not is_shown or name in leave_out or name == "latent" or value is None:
            continue
        text = _describe(model, value, (*key, name))
        is_nested = isinstance(value, Block | Mapping) and not isinstance(value, Parameter | DataTable)
        if name in ("shape", "curve", "type", "relationship"):
            texts.insert(0, KINDS.get(text, text))
        else:
            texts.append(f"{name} ({text})" if is_nested else f"{name} {text}")
    return "; ".join(texts)


def _describe_parameter(model: Assessment, parameter: Parameter, key: Key) -> str:
    table = model.parameters
    rows = [table.restored.get(name, table[name]) for name in table.series.get(dotted(key), ())]
    if any(row.estimated or row.nuisance for row in rows):
        return "estimated"
    if parameter.same_as:
        return f"as {parameter.same_as}"
    return _text(parameter.start)


def _fixed(parameters: Mapping[str, Parameter]) -> dict[str, Parameter]:
    def is_fixed(each: Parameter) -> bool:
        return not each.same_as and (each.bounds is None or each.bounds[0] == each.bounds[1])

    return {name: each for name, each in parameters.items() if is_fixed(each)}


def _prior_text(prior: Prior | None) -> str:
    if prior is None:
        return "none"
    if prior.type == FROM_PROCESS.type:
        return "from its random effect or transformation"
    settings = [
        f"{name} {_text(value, ' to ')}"
        for name, value in prior.settings().items()
        if name != "type" and value is not None
    ]
    return f"{prior.type} ({', '.join(settings)})" if settings else prior.type


def _remark(row: Row, restored: Mapping[str, Row]) -> str:
    if row.name in restored:
        return "estimated through a transformation"
    if row.nuisance:
        return "a nuisance parameter"
    return "held at the MAP in sampling" if row.hold_in_sampling else ""


def _stated_error(series: Series) -> str:
    columns = series.observation.data.columns
    names = {"cv": "CV", "sd": "SD", "scanned": "scanned"}
    name = next((label for column, label in names.items() if column in columns), "N")
    errors = series.error[series.error > 0]
    if not errors.size:
        return ""
    lowest, highest = (
        f"{each:,.0f}" if each >= 100 else f"{each:.3g}" for each in np.quantile(errors, [0, 1])
    )
    return f"{name} {lowest}" if lowest == highest else f"{name} {lowest} to {highest}"


def _text(value: Any, separator: str = ", ") -> str:
    """Write a number, a word or a list of them. Inputs keep six figures."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    if not isinstance(value, tuple | list):
        return str(value)
    if any(isinstance(each, tuple | list) for each in value):
        return "as in the model file"
    if len(value) > LONGEST_LIST:
        return f"{len(value)} values from {_text(min(value))} to {_text(max(value))}"
    return separator.join(map(_text, value))

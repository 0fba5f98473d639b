"""A small simulated stock that is written as files, for tests of how tables are read and checked."""

from yearclass.files import load_model

YEARS = range(2011, 2021)
AGES = range(1, 7)
WEIGHTS = [0.1, 0.4, 0.8, 1.2, 1.5, 1.8]
MATURITY = [0, 0.3, 0.8, 1, 1, 1]
M = [0.5, 0.35, 0.28, 0.24, 0.22, 0.2]

MODEL = """
format = 1
years = [2011, 2020]
fishing = "baranov"
partition.ages = [1, 6]
recruitment = { R0 = { start = 1e7, bounds = [1e5, 1e10] }, steepness = 0.7 }
natural_mortality.rate.data = "M.csv"
maturity.data = "maturity.csv"
weight = { data = "weights.csv", unit = "kg" }

[selectivity.trawl]
shape = "logistic"
a50 = 2.5
to95 = 1

[fishery.trawl]
selectivity = "trawl"
catch = "catch.csv"
"""
# Each of these is added to the end of MODEL.
LINE = '[fishery.line]\nselectivity = "trawl"\ncatch = "line.csv"\n'
LANDED_WEIGHTS = 'weight_at_age = { data = "landed.csv", unit = "kg" }\n'
SURVEY = '[index.survey]\ndata = "survey.csv"\n'
SAMPLES = '[composition.ages]\ndata = "ages.csv"\nfishery = "trawl"\n'
GROWTH = (
    '[growth]\ncurve = "von-bertalanffy"\nLinf = 60\nk = 0.35\nt0 = 0\ndistribution = "normal"\ncv = 0.1\n'
)
OTOLITHS = GROWTH + '[age_length.otoliths]\ndata = "fish.csv"\ngiven = "length"\nfishery = "trawl"\n'


def csv(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def one_row(values):
    return csv([1, 2, 3, 4, 5, "6+"], values)


def by_age(heading, values):
    return csv(["age", heading], *zip(AGES, values, strict=True))


def by_year(values, changed=None, years=YEARS):
    """Give each year the same values at age, apart from the rows that are `changed`."""
    changed = changed or {}
    return csv(["year", *AGES], *([year, *changed.get(year, values)] for year in years))


def catches(tonnes=1500, changed=None, years=YEARS, heading="catch"):
    changed = changed or {}
    return csv(["year", heading], *([year, changed.get(year, tonnes)] for year in years))


FILES = {
    "maturity": one_row(MATURITY),
    "M": one_row(M),
    "weights": by_year(WEIGHTS),
    "catch": catches(),
    "survey": "year,value,cv\n2013,9000,0.2\n2016,8000,0.2\n2019,7000,0.2\n",
    "ages": csv(["year", "n", *AGES], *([year, 80, 5, 15, 30, 20, 10, 20] for year in (2013, 2016))),
    "fish": "year,age,length\n2012,2,33\n2016,3,41\n",
}


def load(folder, more="", model=MODEL, **files):
    """Write the model with `more` at its end, and load it. Keywords replace or add CSV files."""
    for name, text in (FILES | files).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "model.toml").write_text(model + more, encoding="utf-8")
    return load_model(folder)

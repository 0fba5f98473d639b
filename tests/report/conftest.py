import json

import pytest

import yearclass as yc
from yearclass.files import from_json, to_json
from yearclass.report import Section, write_report

# Markup, a template, mathematics that cannot be set, and letters that matplotlib's font lacks.
LABEL = r"<b id=injected>{{ 1 }} $\hāpuku$ 鱈"


@pytest.fixture(scope="session")
def label():
    return LABEL


@pytest.fixture(scope="session")
def report(small_posterior, tmp_path_factory):
    """The small posterior's report, with `LABEL` for its title, notes, fishery and an extra section."""
    renamed = to_json(small_posterior.model).replace('"trawl"', json.dumps(LABEL))
    model = from_json(renamed, yc.Model).with_changes({"title": LABEL, "notes": f"Simulated data. {LABEL}"})
    datatree = small_posterior.datatree.copy()
    datatree["posterior"] = small_posterior.quantities.assign_coords(fishery=[LABEL])
    folder, extra = tmp_path_factory.mktemp("a report of hāpuku"), [Section(LABEL, [LABEL])]
    return write_report(yc.Posterior(model, datatree), folder / "report.html", extra, folder / "tables")

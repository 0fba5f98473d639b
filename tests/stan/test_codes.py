import re
from collections import Counter

from yearclass.model.observations import LIKELIHOODS
from yearclass.model.ogive import SHAPES
from yearclass.model.parameter import PRIOR_SETTINGS
from yearclass.program.codes import STAN_FOLDER, code, codes


def test_every_choice_has_a_code_of_its_own():
    for kind, names in {
        "likelihood": LIKELIHOODS,
        "shape": set(SHAPES) - {"custom"},
        "prior": PRIOR_SETTINGS,
    }.items():
        assert len({code(name, kind) for name in names}) == len(names)
    by_kind = Counter((name.rpartition("_")[2], number) for name, number in codes().items())
    assert [each for each, count in by_kind.items() if count > 1] == []


def test_no_bare_number_stands_for_a_choice():
    choice = (
        r"likelihood|shape|type|process|operation|relationship|source|target|start|distribution|growth|prior"
    )
    test = re.compile(rf"(?<![a-z])(?:{choice})(?:\[[^\]]*\])? *(?:[=!<>]=|[<>]) *[1-9].*")
    assert [found for path in STAN_FOLDER.rglob("*.stan") for found in test.findall(path.read_text())] == []

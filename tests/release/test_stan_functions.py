"""A model's own Stan may call any function that a release had."""

import re
from pathlib import Path

from yearclass.engines import stan_source


def test_the_first_releases_functions_keep_their_signatures():
    found = re.findall(r"^((?:array\[\] )?\w+ \w+\([^)]*\)) \{", stan_source("assessment.stan"), re.MULTILINE)
    without_names = {re.sub(r" \w+(?=[,)])", "", " ".join(signature.split())) for signature in found}
    assert (
        set(Path(__file__).with_name("stan-functions.txt").read_text().splitlines()) - without_names == set()
    )

"""The examples of the model file load as the manual says that they do."""

import re
import shutil
import tomllib

import pytest

import yearclass as yc
from tests.helpers.manual import PAGES, ROOT, blocks
from yearclass.model.changes import named_runs

ENTRY_PAGE = "docs/model-file.md"
EXAMPLES = [
    pytest.param(block.text, id=f"{page}:{block.line}")
    for page in PAGES
    if page.startswith("docs/model-") or page == "docs/methods.md"
    for block in blocks(page, "toml")
]


def split_at_headers(text):
    """Return the lines before the first header, and each block's text by its header."""
    top, *parts = re.split(r"^(?=\[)", text, flags=re.MULTILINE)
    return top, {part[: part.index("]") + 1]: part for part in parts}


def added_to_small_model(example):
    """As the entry page says, replace the blocks that have the same header, and add the rest."""
    top, model = split_at_headers(blocks(ENTRY_PAGE, "toml")[0].text)
    example_top, example_blocks = split_at_headers(example)
    if "format" not in tomllib.loads(example_top):
        top += example_top
    return top + "\n".join((model | example_blocks).values())


@pytest.mark.filterwarnings("error::yearclass.errors.YearclassWarning")
@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_loads_in_the_small_model_with_no_warning(example, tmp_path):
    shutil.copytree(ROOT / "src/yearclass/files/starter", tmp_path, dirs_exist_ok=True)
    (tmp_path / "model.toml").write_text(added_to_small_model(example), encoding="utf-8")
    model = yc.load(tmp_path)
    assert set(tomllib.loads(example)) - {"format"} <= set(model.plain())
    for run in named_runs(model):
        assert yc.load(tmp_path, run) != model

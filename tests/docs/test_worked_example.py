"""The worked example prints the figures that its page shows, and its arithmetic agrees with Stan's."""

import pytest

from tests.helpers.manual import blocks, save_first_toml_block

PAGE = "docs/worked-example.md"


def test_each_block_prints_what_the_page_shows(tmp_path, monkeypatch, capsys):
    save_first_toml_block(PAGE, tmp_path / "tiny")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in zip(blocks(PAGE, "python"), blocks(PAGE, "text"), strict=True):
        exec(code.text, names)
        assert capsys.readouterr().out == shown.text

    result = names["result"]
    SSB_by_hand = [names["SSB"][year] for year in (2001, 2002, 2003)]
    assert result.quantities["SSB"].data[0] == pytest.approx(SSB_by_hand, rel=1e-10)
    assert result.components["survey"].item() == pytest.approx(names["negative_log_likelihood"], rel=1e-10)

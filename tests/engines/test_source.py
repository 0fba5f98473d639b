import pytest

from yearclass.engines import source, stan_source
from yearclass.errors import EngineError


@pytest.fixture
def write(tmp_path, monkeypatch):
    folder = tmp_path / "ngā ika"
    (folder / "functions").mkdir(parents=True)
    monkeypatch.setattr(source, "STAN_FOLDER", folder)
    return lambda name, text: (folder / name).write_bytes(text.encode())


def test_includes_are_inlined_recursively_and_may_repeat(write):
    write(
        "main.stan",
        'a\r\n  #include functions/b.stan\r\n#include "functions/c.stan" // again\r\n// #include d\r\n',
    )
    write("functions/b.stan", "b\n#include functions/c.stan\n")
    write("functions/c.stan", "σ \\ 1\n")
    assert stan_source("main.stan") == "a\nb\nσ \\ 1\nσ \\ 1\n// #include d\n"


def test_a_replacement_stands_in_for_a_file_and_may_include_others(write):
    write("main.stan", "#include b.stan\n")
    write("b.stan", "b")
    write("c.stan", "c")
    assert stan_source("main.stan", {"b.stan": "mine\n#include c.stan"}) == "mine\nc\n"


def test_a_replacement_that_nothing_includes_is_an_error(write):
    write("main.stan", "a\n")
    with pytest.raises(EngineError, match=r"does not include b\.stan"):
        stan_source("main.stan", {"b.stan": "mine"})


@pytest.mark.parametrize(
    ("included", "cause"), [("main.stan", "includes itself"), ("absent.stan", "missing")]
)
def test_a_bad_include_is_traced(write, included, cause):
    write("main.stan", f"#include {included}\n")
    with pytest.raises(EngineError, match=f"{cause}.*main.stan -> {included}"):
        stan_source("main.stan")

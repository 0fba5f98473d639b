import time

from yearclass.execution import progress_bar
from yearclass.execution.progress import progress_line


def test_time_left_ignores_the_rush_of_work_that_was_already_done():
    history = [(0.0, 0), (1.0, 500), (21.0, 600), (41.0, 700), (61.0, 800)]
    line = progress_line("Sampling", 1000, history, elapsed=66)
    assert line == "Sampling: 800 of 1000, 66 s so far, about 35 s left"
    assert progress_line("Fitting", None, [(0.0, 0)], elapsed=300) == "Fitting: 5 min so far"


def test_a_log_gets_plain_lines_even_while_nothing_advances(capsys, monkeypatch):
    monkeypatch.setattr("yearclass.execution.progress.FIRST_LINE", 0)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    with progress_bar("Chains", 4):
        while not (said := capsys.readouterr().err):
            time.sleep(0.01)
    assert said.startswith("Chains: 0 of 4, ")

"""The files that `yearclass stan` writes run as they are, and give the model's own results."""

import json

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.edited_programs import STARTER
from tests.helpers.manual import ROOT
from yearclass.engines.named import NamedProgram
from yearclass.engines.source import INCLUDE


def run_at_inits(folder):
    """Run a folder's files with nothing else. Return the density without its Jacobian, and the outputs."""
    code = (folder / "model.stan").read_text(encoding="utf-8")
    code = INCLUDE.sub(lambda line: (folder / line[1]).read_text(encoding="utf-8"), code)
    data, inits = (json.loads((folder / name).read_bytes()) for name in ("data.json", "inits.json"))
    for name in data.keys() & {"estimate_lower", "estimate_upper"}:  # JSON has infinities as text
        data[name] = [float(each) for each in data[name]]
    program = NamedProgram(code, data)
    point = program.unconstrain(np.hstack(list(inits.values()))[None])
    outputs = {name: values[0] for name, values in program.evaluate(point).items()}
    return program.density_without_jacobian()(point[0])[0], outputs


def assert_same_results(model, folder, outputs):
    expected = model.evaluate()
    for name in ("B0", "status", "SSB"):
        assert outputs[name].shape == expected.quantities[name].shape[1:]
        np.testing.assert_allclose(outputs[name], expected.quantities[name][0], rtol=1e-8)
    observations = pd.read_csv(folder / "observations.csv")
    terms = [expected.log_likelihood[row.series][0].loc[row.year] for row in observations.itertuples()]
    np.testing.assert_allclose(outputs["log_lik"], terms, rtol=1e-7, atol=1e-8)


def test_the_plain_program_gives_the_models_results(tmp_path):
    model = yc.load(ROOT / "models" / "ling")
    program = model.stan_program()
    program.save(tmp_path)
    assert program.is_plain
    assert "parameters here: index.longline_cpue.process_error" in program.verdict
    assert program.parameters.at["YCS_estimated[1]", "name"] == "recruitment.year_classes.strength[1977]"
    assert_same_results(model, tmp_path, run_at_inits(tmp_path)[1])


@pytest.mark.long
def test_the_general_program_reports_while_it_samples(tmp_path):
    effect = {"recruitment.random_effect": {"years": [2000, 2021], "sigma": 0.5}}  # which has no bounds
    model = yc.load(STARTER).with_changes(effect, ["recruitment.year_classes", "mean_year_class"])
    program = model.stan_program()
    program.save(tmp_path)
    assert program.unsupported_features == ["recruitment.random_effect"]
    density, outputs = run_at_inits(tmp_path)
    assert_same_results(model, tmp_path, outputs)
    assert density == pytest.approx(-model.evaluate().objective[0], abs=1e-7)


def test_edits_are_not_overwritten(tmp_path):
    program = yc.load(STARTER).stan_program()
    path = program.save(tmp_path)
    assert program.save(tmp_path) == path
    path.write_text("// mine", encoding="utf-8")
    with pytest.raises(yc.InputError, match="may hold your edits"):
        program.save(tmp_path)
    assert path.read_text(encoding="utf-8") == "// mine"

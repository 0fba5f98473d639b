from pathlib import Path

import h5netcdf
import pandas as pd
import pytest

import yearclass as yc
from yearclass.inference.results.storage import estimate_bytes, write_netcdf

FORMAT_1 = Path(__file__).parent / "posterior-format-1.nc"


def test_saved_posterior_opens_whole(small_posterior, tmp_path):
    reopened = yc.load_posterior(small_posterior.save(tmp_path / "Tāmaki run" / "posterior.nc"))
    assert reopened.datatree.equals(small_posterior.datatree)
    assert reopened.model.plain() == small_posterior.model.plain()
    pd.testing.assert_frame_equal(reopened.summary(), small_posterior.summary())


def test_the_small_form_is_computed_again_whole(small_posterior, tmp_path):
    whole, small = (small_posterior.save(tmp_path / f"{each}.nc", small=each) for each in (False, True))
    assert small.stat().st_size < whole.stat().st_size / 4
    reopened = yc.load_posterior(small)
    assert reopened.datatree.equals(small_posterior.datatree)
    assert reopened.verdict == small_posterior.verdict
    with h5netcdf.File(small, "a") as file:
        file["posterior/status"][0, 0] = 7
    with pytest.raises(yc.InputError, match="computes another status"):
        yc.load_posterior(small)


def test_format_1_still_opens_and_its_model_gives_its_numbers():
    """This file is kept for ever: ten draws a chain of the starter model, whose data are simulated."""
    posterior = yc.load_posterior(FORMAT_1)
    again = posterior.model.evaluate(posterior.parameters).quantities["status"]
    assert again.to_numpy() == pytest.approx(posterior.quantities["status"].to_numpy().ravel(), rel=1e-9)
    assert posterior.summary().shape == (29, 8)


def test_posterior_of_an_edited_model_is_refused(small_posterior, small_model, tmp_path):
    path = small_posterior.save(tmp_path / "posterior.nc")
    assert yc.load_posterior(path, small_model.with_changes({"title": "Renamed"})).model.title == "Renamed"
    with pytest.raises(yc.InputError, match=r"has changed.*recruitment\.steepness"):
        yc.load_posterior(path, small_model.with_changes({"recruitment.steepness": 0.7}))


def test_newer_and_damaged_files_are_refused(tmp_path):
    path = tmp_path / "posterior.nc"
    path.write_bytes(FORMAT_1.read_bytes())
    with h5netcdf.File(path, "a") as file:
        file.attrs["yearclass_format"] = 99
    with pytest.raises(yc.InputError, match=r"has format 99.*upgrade"):
        yc.load_posterior(path)
    path.write_bytes(FORMAT_1.read_bytes()[:2000])
    with pytest.raises(yc.InputError, match="not a readable NetCDF"):
        yc.load_posterior(path)


def test_the_size_of_a_file_is_estimated(small_posterior, tmp_path):
    """The model and NetCDF's headers take the same room whatever the number of draws."""
    half = small_posterior.datatree.isel(chain=[0, 1], missing_dims="ignore")
    trees = [half, small_posterior.datatree]
    sizes = [write_netcdf(tree, tmp_path / "posterior.nc").stat().st_size for tree in trees]
    assert estimate_bytes(trees[1]) - estimate_bytes(half) == pytest.approx(sizes[1] - sizes[0], rel=0.02)


@pytest.mark.long
@pytest.mark.parametrize(
    ("share", "left_out"), [(0.95, "the numbers at age"), (0.2, "all but the parameters")]
)
def test_a_large_result_leaves_out_what_is_computed_again(
    small_posterior, tmp_path, monkeypatch, share, left_out
):
    limit = share * estimate_bytes(small_posterior.datatree)
    monkeypatch.setattr("yearclass.inference.posterior.MAX_FILE_BYTES", limit)
    with pytest.warns(yc.YearclassWarning, match=f"posterior.nc leaves out {left_out}"):
        path = small_posterior.save(tmp_path / "posterior.nc")
    assert path.stat().st_size < limit
    assert yc.load_posterior(path).datatree.equals(small_posterior.datatree)
    with h5netcdf.File(small_posterior.save(path, small=False)) as file:
        assert "numbers_at_age" in file["posterior"]


@pytest.mark.long
def test_what_other_code_computed_is_neither_left_out_nor_replaced(small_posterior, tmp_path, monkeypatch):
    datatree = small_posterior.datatree.copy(deep=True)
    datatree["posterior"]["SSB"].data[:] *= 1.01
    monkeypatch.setattr("yearclass.inference.posterior.MAX_FILE_BYTES", 0.95 * estimate_bytes(datatree))
    with pytest.warns(yc.YearclassWarning, match="leaves out the numbers at age"):
        path = yc.Posterior(small_posterior.model, datatree).save(tmp_path / "posterior.nc")
    with pytest.warns(yc.YearclassWarning, match="other Stan code|has no numbers at age"):
        reopened = yc.load_posterior(path)
    assert "numbers_at_age" not in reopened.quantities
    monkeypatch.setattr("yearclass.inference.posterior.MAX_FILE_BYTES", 1)
    with h5netcdf.File(reopened.save(path)) as file:
        assert "SSB" in file["posterior"]

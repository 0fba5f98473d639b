from pathlib import Path

import h5netcdf
import pandas as pd
import pytest

import yearclass as yc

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

"""Result files: ArviZ's NetCDF, with the model and a format version among its attributes."""

import zlib
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from yearclass.errors import InputError
from yearclass.files import from_json, to_json
from yearclass.files.writing import write_atomically
from yearclass.model import Assessment
from yearclass.model.changes import differences, fingerprint
from yearclass.model.edited import EditedAssessment, with_program
from yearclass.outputs import note_input

# Format 2 may leave out what can be computed again. Format 3 has more of the sampler's statistics.
RESULT_FORMAT = 3
CHUNK_BYTES = 2**20
PROBE_BYTES = 2**18  # of each array, from which its compressed size is estimated
MIN_COMPRESSED_SIZE = 500  # values
COMPRESSION_LEVEL = 2  # level 4 takes a quarter longer, for a file that is 3% smaller


def check_storable(model: Assessment) -> None:
    """Refuse a name that holds a slash, which separates the groups of ArviZ's data and of NetCDF."""
    varying = [row.series for row in model.parameters.values() if row.estimated or row.nuisance]
    for name in (*model.observations, *varying):
        if "/" in name:
            raise InputError(f"a posterior cannot hold the name '{name}'; rename it without the '/'")


def write_result(datatree: xr.DataTree, model: Assessment, path: Path) -> Path:
    """Write a result file that holds its own model, so that nothing else is needed to open it."""
    stored = datatree.copy()
    stored.attrs = {**datatree.attrs, "yearclass_format": RESULT_FORMAT, "model": to_json(model)}
    return write_netcdf(stored, path)


def write_netcdf(datatree: xr.DataTree, path: Path) -> Path:
    """Write compressed NetCDF. It is made in memory, as HDF5 crashes if the disk fills while it writes."""
    stored = datatree.copy()
    if stored.attrs.get("seed", 0) >= 2**64:  # beyond NetCDF's integers
        stored.attrs["seed"] = str(stored.attrs["seed"])
    encoding = {}
    for group in stored.children.values():
        large = {name: each for name, each in group.data_vars.items() if each.size > MIN_COMPRESSED_SIZE}
        encoding[group.path] = {name: _compression(group.name, each) for name, each in large.items()}
    content = BytesIO()
    stored.to_netcdf(content, engine="h5netcdf", encoding=encoding)
    with write_atomically(path) as temporary:
        temporary.write_bytes(content.getbuffer())
    return path


def estimate_bytes(datatree: xr.DataTree) -> float:
    """Estimate the size of the arrays in a file, by compressing the first draws of each as NetCDF would."""
    total = 0.0
    for group in datatree.children.values():
        total += sum(each.nbytes for each in group.coords.values())
        for values in group.data_vars.values():
            if values.size <= MIN_COMPRESSED_SIZE:
                total += values.nbytes
                continue
            settings = _compression(group.name, values, PROBE_BYTES)
            chunk = np.ascontiguousarray(values.to_numpy()[tuple(map(slice, settings["chunksizes"]))])
            octets = chunk.view(np.uint8).reshape(-1, chunk.itemsize)
            content = octets.T.tobytes() if settings["shuffle"] else octets.tobytes()
            total += len(zlib.compress(content, COMPRESSION_LEVEL)) * values.size / chunk.size
    return total


def _compression(group: str | None, values: xr.DataArray, chunk_bytes: int = CHUNK_BYTES) -> dict[str, Any]:
    """Choose lossless compression for a variable.

    A chunk holds whole draws, so that what repeats within one, as between the sexes, is found. Predicted
    proportions take only a few values, and those compress best if their bytes are not shuffled.
    """
    are_counts = group == "posterior_predictive" and values.ndim > 3
    chunks = values.shape
    if values.dims[:2] == ("chain", "draw"):
        draws_in_chunk = max(chunk_bytes // values[0, 0].nbytes, 1)
        chunks = (1, min(draws_in_chunk, values.sizes["draw"]), *values.shape[2:])
    return {"zlib": True, "complevel": COMPRESSION_LEVEL, "shuffle": not are_counts, "chunksizes": chunks}


def read_result(
    path: Path, model: Assessment | None, kind: type[Assessment]
) -> tuple[Assessment, xr.DataTree]:
    """Read a result file, and its model as a `kind`.

    A `model` that is given must be the stored one, but for the text of its own Stan, which the caller judges.
    """
    note_input(path)
    if not path.is_file():
        raise InputError("there is no such file", source=str(path))
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            datatree = opened.load()
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"is not a readable NetCDF file ({error})", source=str(path)) from None
    version = datatree.attrs.pop("yearclass_format", None)
    if version is None:
        raise InputError("is not a result of yearclass", source=str(path))
    if version > RESULT_FORMAT:
        cause = f"has format {version}, and this yearclass reads up to {RESULT_FORMAT}; upgrade yearclass"
        raise InputError(cause, source=str(path))
    if isinstance(datatree.attrs.get("seed"), str):
        datatree.attrs["seed"] = int(datatree.attrs["seed"])
    stored = from_json(datatree.attrs.pop("model"), EditedAssessment if "program" in datatree.attrs else kind)
    if model is not None and isinstance(stored, EditedAssessment) and not isinstance(model, EditedAssessment):
        model = with_program(model, stored.program)
    if model is not None and not _same_but_for_stan_text(model, stored):
        changes = "; ".join(differences(stored, model)[:8])
        raise InputError(
            f"the model has changed since this was sampled, so sample it again: {changes}", source=str(path)
        )
    return stored, datatree


def _same_but_for_stan_text(model: Assessment, stored: Assessment) -> bool:
    if model.stan and stored.stan:
        stored = stored.model_copy(update={"stan": model.stan})
    return fingerprint(model) == fingerprint(stored)

"""Results that the release saved still open, and a fresh result holds all that they hold."""

import json
from pathlib import Path

import pytest
import xarray as xr

HERE = Path(__file__).parent


def opened(path):
    return xr.load_dataset(path, engine="h5netcdf")


def stored_json():
    return json.loads((HERE / "stored" / "saved.json").read_text("utf-8"))


def key_paths(value, place=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{place}/{key}"
            yield from key_paths(item, f"{place}/{key}")
    elif isinstance(value, list):
        for position, item in enumerate(value):
            yield from key_paths(item, f"{place}/{position}")


@pytest.fixture
def save(command):
    def run(name):
        ran = command("run", HERE / "inputs" / "saved.toml", "--output", name)
        assert ran.status == 0, ran.err
        return Path(name)

    return run


def test_the_stored_netcdf_opens_and_agrees_with_the_stored_json():
    stored = opened(HERE / "stored" / "saved.nc")
    summary = stored_json()
    assert stored.attrs["format_version"] == 1
    assert json.loads(stored.attrs["summary"]) == summary
    assert stored["total"].values.tolist() == [run["total"] for run in summary["projection"]]


def test_a_fresh_netcdf_has_every_stored_variable_dimension_and_attribute(save):
    stored = opened(HERE / "stored" / "saved.nc")
    fresh = opened(save("fresh.nc"))
    assert set(stored.attrs) <= set(fresh.attrs)
    assert set(stored.sizes.items()) <= set(fresh.sizes.items())
    assert set(stored.coords) <= set(fresh.coords)
    assert set(stored.data_vars) <= set(fresh.data_vars)
    for name, variable in stored.variables.items():
        assert fresh[name].dims == variable.dims, name
        assert set(variable.attrs) <= set(fresh[name].attrs), name
        if "units" in variable.attrs:
            assert fresh[name].attrs["units"] == variable.attrs["units"], name
    assert set(key_paths(stored_json())) <= set(key_paths(json.loads(fresh.attrs["summary"])))


def test_a_fresh_json_file_has_every_stored_key(save):
    fresh = json.loads(save("fresh.json").read_text("utf-8"))
    assert set(key_paths(stored_json())) <= set(key_paths(fresh))

"""Every released name, parameter, member, flag and scenario key is still there. Additions pass."""

import inspect
import json
import re
from functools import reduce
from pathlib import Path

import pytest

import leslie

SURFACE = json.loads((Path(__file__).parent / "surface.json").read_text("utf-8"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def public(path):
    return reduce(getattr, path.split(".")[1:], leslie)


def parameters(function):
    """Return each parameter's kind, its position if it can be passed by one, and its default's repr if it has one."""
    found = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        described = {"kind": parameter.kind.name}
        if parameter.kind.name in POSITIONAL:
            described["position"] = position
        if parameter.default is not parameter.empty:
            described["default"] = repr(parameter.default)
        found[parameter.name] = described
    return found


def members(kind):
    """Return the names of a class's methods, properties and declared fields, without telling them apart."""
    names = set(dir(kind))
    for base in kind.__mro__:
        names.update(inspect.get_annotations(base))
    return {name for name in names if not name.startswith("_")}


def flags(help_text):
    """Return the flags that begin the rows of a command's help, and not those that a description mentions."""
    rows = re.findall(r"^[│|] [* ]{0,3}(?:[A-Z_-]+ )?((?:--?[a-z][\w-]* +)+)", help_text, re.MULTILINE)
    return {flag for row in rows for flag in row.split()}


def complaint(table, key):
    """Return what a run says of a scenario with this key alone, whose value no key accepts."""
    scenario = {key: object()}
    for name in reversed(table.split(".")):
        if name in ("observed", "correlations"):
            scenario = {name: [scenario]}
        elif name:
            scenario = {name: scenario}
    with pytest.raises(leslie.InputError) as raised:
        leslie.study.run(scenario)
    return str(raised.value)


@pytest.mark.parametrize("module", SURFACE["names"])
def test_a_module_exports_its_released_names(module):
    released = SURFACE["names"][module]
    assert set(released) <= set(public(module).__all__)
    assert [name for name in released if not hasattr(public(module), name)] == []


@pytest.mark.parametrize("path", SURFACE["parameters"])
def test_a_released_call_still_binds(path):
    released = SURFACE["parameters"][path]
    current = parameters(public(path))
    for name, before in released.items():
        if before["kind"] in VARIADIC:
            assert before["kind"] in [after["kind"] for after in current.values()], name
        else:
            assert name in current
            assert before.items() <= current[name].items(), name
    for name, after in current.items():
        if name not in released and after["kind"] not in VARIADIC:
            assert "default" in after, f"{name} is new, and has no default"


@pytest.mark.parametrize("path", SURFACE["members"])
def test_a_class_keeps_its_methods_properties_and_fields(path):
    assert set(SURFACE["members"][path]) <= members(public(path))


@pytest.mark.parametrize("name", SURFACE["flags"])
def test_a_command_keeps_its_flags(command, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "200")
    assert set(SURFACE["flags"][name]) <= flags(command(name, "--help").out)


@pytest.mark.parametrize("table", SURFACE["scenario_keys"])
def test_a_scenario_table_knows_its_released_keys(table):
    assert "not a known key" in complaint(table, "no_such_key")
    assert [key for key in SURFACE["scenario_keys"][table] if "not a known key" in complaint(table, key)] == []


def test_random_matrices_and_their_growth_rate_keep_their_fields():
    """Only instances show these: one class sets them as it is built, and the other is not exported."""
    source = leslie.RandomMatrices([[[0, 2.0], [0.5, 0.3]], [[0, 0.8], [0.4, 0.3]]])
    growth = leslie.stochastic_growth_rate(source, seed=1)
    assert {"matrices", "probabilities"} <= set(dir(source))
    assert {"simulated", "standard_error", "tuljapurkar", "deterministic", "seed"} <= set(dir(growth))

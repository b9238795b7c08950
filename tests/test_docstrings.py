"""Every public function and class says what it takes and gives, in words and in types."""

import dataclasses
import inspect
import re

import pytest
from numpydoc.docscrape import NumpyDocString

import leslie

LIMITS_ON_F = [
    "critical_fishing_mortality",
    "extinction_fishing_mortality",
    "maximum_yield",
    "rebuilding_fishing_mortality",
]


def public_objects():
    found = {}
    modules = [leslie, *(own for name in leslie.__all__ if inspect.ismodule(own := getattr(leslie, name)))]
    for module in modules:
        for name in module.__all__:
            own = getattr(module, name)
            if callable(own):
                found.setdefault(own, f"{module.__name__}.{name}")
    for kind, name in list(found.items()):
        for method, member in inspect.getmembers(kind, inspect.isroutine) if inspect.isclass(kind) else ():
            if not method.startswith("_") and (getattr(member, "__module__", None) or "").startswith("leslie"):
                found.setdefault(getattr(member, "__func__", member), f"{name}.{method}")
    return {name: own for own, name in found.items()}


PUBLIC = public_objects()


def parameters_of(own):
    if inspect.isclass(own) and issubclass(own, Exception):
        return {}
    return {name: given for name, given in inspect.signature(own).parameters.items() if name not in ("self", "cls")}


def entries_of(docstring, *sections):
    entries = [entry for section in sections for entry in docstring[section] if entry.desc]
    return {name.strip(" *\\") for entry in entries for name in (entry.name or entry.type).split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_has_an_entry_and_a_function_has_its_result(name):
    own = PUBLIC[name]
    docstring = NumpyDocString(inspect.getdoc(own))
    assert docstring["Summary"]
    parameters = set(parameters_of(own))
    assert parameters - entries_of(docstring, "Parameters", "Attributes") == set()
    assert entries_of(docstring, "Parameters") - parameters == set()
    if not inspect.isclass(own) and inspect.signature(own).return_annotation != "None":
        assert docstring["Returns"]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_signature_has_real_types(name):
    own = PUBLIC[name]
    types = {key: given.annotation for key, given in parameters_of(own).items()}
    if not inspect.isclass(own):
        types["the result"] = inspect.signature(own).return_annotation
    elif dataclasses.is_dataclass(own):
        types |= {field.name: field.type for field in dataclasses.fields(own)}
    assert [
        key for key, kind in types.items() if kind is inspect.Parameter.empty or re.search(r"\bAny\b", str(kind))
    ] == []


@pytest.mark.parametrize("name", LIMITS_ON_F)
def test_each_limit_on_f_points_to_the_other_three(name):
    see_also = NumpyDocString(inspect.getdoc(getattr(leslie.management, name)))["See Also"]
    assert {own for names, _ in see_also for own, _ in names} >= set(LIMITS_ON_F) - {name}

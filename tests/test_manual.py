"""The examples and the code in the docs run, and give what they say."""

import doctest
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from species import undoubted

import leslie
from leslie.study.scenario import schema

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PRINTS = {
    "recovery": "[ 7.  8. 21.]",
    "first_year_survival": "0.5053\nr_conditional: 0.1739",
    "gedamke_2007": "r_conditional 0.41, r_intrinsic 0.45\nskate eggs a year, at least 23",
    "pardo_2016": "41 of 41",
    "cortes_2016": "euler_lotka",
    "hutchings_2012": "-86.6048",
}


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_an_example_runs(script, request, tmp_path, monkeypatch, capsys):
    if "LESLIE_REFERENCE_DATA" in script.read_text("utf-8"):
        monkeypatch.setenv("LESLIE_REFERENCE_DATA", str(request.getfixturevalue("data")))
    monkeypatch.chdir(tmp_path)
    with undoubted():
        runpy.run_path(str(script))
    plt.close("all")
    assert PRINTS[script.stem] in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_a_pages_code_runs_and_its_links_lead_somewhere(page, command):
    """A block that opens with a file's name is saved; Python is a doctest; a `leslie` line must succeed."""
    text, names = page.read_text("utf-8"), {}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if named := re.match(r"# (\S+\.(?:csv|toml))\b", block):
            Path(named[1]).write_text(block, "utf-8")
        if language == "toml":
            assert schema.checked(tomllib.loads(block))
        elif language == "python":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            report = []
            with undoubted():
                outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
                    test, out=report.append, clear_globs=False
                )
            assert outcome.attempted and not outcome.failed, "".join(report)
            names = test.globs
        elif language == "sh":
            for line in re.findall(r"^leslie (.*)", block, re.MULTILINE):
                ran = command(*shlex.split(line, comments=True))
                assert ran.status == 0, ran.err
    plt.close("all")
    assert [link for link in re.findall(r"\]\(([^)#:]+)[)#]", text) if not (page.parent / link).exists()] == []


def test_every_public_name_and_scenario_key_is_documented():
    api = (ROOT / "docs" / "api.md").read_text("utf-8")
    keys = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("scenario.md", "stages.md"))
    modules = [
        leslie,
        *(
            getattr(leslie, name)
            for name in ("density", "field", "management", "mortality", "report", "rmax", "study", "uncertainty")
        ),
    ]
    assert [name for module in modules for name in module.__all__ if not re.search(rf"\b{name}\b", api)] == []
    sections = [kind for kind in vars(schema).values() if isinstance(kind, type) and issubclass(kind, schema.Section)]
    assert [key for kind in sections for key in kind.model_fields if not re.search(rf"\b{key}\b", keys)] == []

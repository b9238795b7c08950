"""`leslie example`."""

import json as json_module
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter


def example(
    name: str | None = None,
    *,
    json: bool = False,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
) -> None:
    """Print a commented scenario to start from; with no name, list them.

    Parameters
    ----------
    name
        The example to print.
    json
        Print strict JSON in place of text.
    output
        Write the scenario to a new .toml file, and any tables that it reads beside it.
    """
    import tomllib

    from .._core.errors import InputError
    from ..study import catalogue
    from ..tables.writer import check_destination, replacing
    from . import terminal

    if name is None:
        if output:
            raise InputError("--output needs the name of an example")
        listed = catalogue.examples()
        print(
            json_module.dumps(listed, indent=2)
            if json
            else "\n".join(f"{key:<22}{text}" for key, text in listed.items())
        )
        return
    scenario = catalogue.example(name.removesuffix(".toml").replace("-", "_"))
    text = scenario.read_text("utf-8")
    tables = catalogue.tables_of(scenario)
    if output:
        files = {output: text} | {output.parent / table.name: table.read_text("utf-8") for table in tables}
        for path, content in files.items():
            check_destination(path, [".toml" if path == output else ".csv"])
            existing = path.resolve()
            if existing.exists() and existing.read_bytes().replace(b"\r", b"") != content.encode():
                if path == output:
                    raise InputError(f"{path} exists, and may be a scenario that you have edited; choose another name")
                raise InputError(f"{path} exists, and may be a table that you have edited; choose another folder")
        for path, content in files.items():
            with replacing(path) as partial:
                partial.write_text(content, "utf-8")
    elif tables:
        terminal.say("this scenario reads tables, which --output writes beside it")
    if json or not output:
        print(json_module.dumps(tomllib.loads(text), indent=2) if json else text.rstrip())

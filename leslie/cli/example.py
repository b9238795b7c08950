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
        Write the scenario to a new .toml file.
    """
    import tomllib

    from .._core.errors import InputError
    from ..study import catalogue
    from ..tables.writer import check_destination, replacing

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
    text = catalogue.example(name.removesuffix(".toml").replace("-", "_")).read_text("utf-8")
    if output:
        check_destination(output, [".toml"])
        existing = output.resolve()
        if existing.exists() and existing.read_bytes().replace(b"\r", b"") != text.encode():
            raise InputError(f"{output} exists, and may be a scenario that you have edited; choose another name")
        with replacing(output) as partial:
            partial.write_text(text, "utf-8")
    if json or not output:
        print(json_module.dumps(tomllib.loads(text), indent=2) if json else text.rstrip())

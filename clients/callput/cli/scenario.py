"""`callput scenario`."""

from pathlib import Path
from typing import Annotated

import typer
import uvloop

from ..errors import CallputError
from ..scenario.model import ScenarioError
from ..scenario.parser import read_scenario
from ..scenario.runner import run_in_process, run_on_the_wire


def scenario(
    paths: Annotated[list[Path], typer.Argument(help="Files, or folders of *.txt.")],
    wire: Annotated[
        bool, typer.Option("--wire", help="Go through a real server and the client library.")
    ] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Print each allocation, with its arithmetic.")
    ] = False,
) -> None:
    """Run scenario files on a manual clock, and print every difference."""
    files = [file for path in paths for file in _files(path)]
    failed = 0
    for file in files:
        try:
            parsed = read_scenario(file)
        except ScenarioError as error:
            print(error)
            failed += 1
            continue
        if wire:
            report = uvloop.run(run_on_the_wire(parsed, explain=explain))
        else:
            report = run_in_process(parsed, explain=explain)
        for text in report.explanation + report.differences:
            print(text)
        failed += bool(report.differences)
    print(f"{len(files) - failed} passed, {failed} failed")
    if failed:
        raise typer.Exit(1)


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.rglob("*") if file.suffix.lower() == ".txt")
    if not files:
        raise CallputError(f"{path} holds no *.txt file")
    return files

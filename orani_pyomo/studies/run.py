"""Run a scenario of any kind."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from orani_pyomo.database.core import Database
from orani_pyomo.errors import PathError
from orani_pyomo.files.output import refuse_overwrite
from orani_pyomo.simulation.progress import Report
from orani_pyomo.simulation.result import Result
from orani_pyomo.simulation.scenario import Scenario
from orani_pyomo.storage.databases import save_database
from orani_pyomo.studies.path_result import PathResult
from orani_pyomo.studies.paths import run_path
from orani_pyomo.studies.scenarios import load_scenario


def run(
    scenario: str | PathLike[str],
    *,
    data: str | PathLike[str] | Database | None = None,
    shocks: Mapping[str, Any] | None = None,
    method: str | None = None,
    solver: str | None = None,
    steps: int | Sequence[int] | None = None,
    subintervals: int | None = None,
    tolerance: float | None = None,
    options: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    years: int | None = None,
    progress: bool | Report | None = None,
) -> Result | PathResult:
    """Run a built-in scenario, a .toml file or a GEMPACK .cmf. Arguments override the file.

    `shocks` replace all of the scenario's shocks, and its subtotals are then left out.
    Returns a Result, or a PathResult for a scenario with a [path].
    """
    loaded = load_scenario(scenario, data).overridden(
        parameters=parameters,
        years=years,
        method=method,
        solver=solver,
        steps=steps,
        subintervals=subintervals,
        tolerance=tolerance,
        options=options,
    )
    return run_scenario(loaded.with_shocks(shocks), progress)


def run_scenario(scenario: Scenario, progress: bool | Report | None = None) -> Result | PathResult:
    if scenario.path:
        return run_path(scenario, progress)
    if scenario.updated_file:
        refuse_overwrite(scenario.updated_file, scenario.files())
    result = scenario.solve(progress=progress)
    if scenario.updated_file:
        save_database(result.updated, scenario.updated_file)
        result.notes.append(f"The updated database is in {scenario.updated_file}.")
    return result


def run_until_failure(scenario: Scenario) -> tuple[Result | PathResult, PathError | None]:
    """The results; or, of a path that fails after its first year, the years solved and why."""
    try:
        return run_scenario(scenario), None
    except PathError as error:
        if not error.completed.baseline:
            raise
        return error.completed, error

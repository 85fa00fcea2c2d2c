"""Solve a scenario for many values of its parameters and shocks."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from typing import Any

import pandas as pd

from orani_pyomo.database.core import Database
from orani_pyomo.errors import InputError, ResultWarning
from orani_pyomo.names import suggestion, whole_number
from orani_pyomo.simulation import review
from orani_pyomo.simulation.keys import located
from orani_pyomo.simulation.progress import Report, reporter
from orani_pyomo.simulation.result import Result
from orani_pyomo.simulation.scenario import SETTINGS, Scenario
from orani_pyomo.studies.scenarios import load_scenario
from orani_pyomo.studies.sensitivity.designs import Sampling
from orani_pyomo.studies.sensitivity.dispatch import Dispatcher
from orani_pyomo.studies.sensitivity.findings import Sensitivity
from orani_pyomo.studies.sensitivity.pools import given_pool
from orani_pyomo.studies.sensitivity.targets import Finder
from orani_pyomo.studies.sensitivity.variations import read_variations
from orani_pyomo.studies.sensitivity.worker import Job

MOST_WORKERS = 1_000


def sensitivity(
    scenario: str | PathLike[str] | Scenario,
    vary: str | Sequence[str],
    design: str = "stroud",
    *,
    report: str | Sequence[str] | None = None,
    draws: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    executor: Executor | str | None = None,
    workers: int | None = None,
    data: str | PathLike[str] | Database | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: bool | Report | None = None,
    **settings: Any,
) -> Sensitivity:
    """How the results in `report` move as a scenario's parameters and shocks vary.

    `vary` is one text or several, such as `"1ARM *= uniform(0.5, 1.5)"`, `"each P018 =
    normal(-5, 1)"` or, for a grid, `"t0imp(TCF) = -5, -10"`. `design` is stroud, monte-carlo (which
    takes `draws` and `seed`) or grid. Draws run on `workers` local processes, or on `executor`: any
    Executor, or the address of a Dask scheduler. `data`, `parameters` and the `settings` (`method`,
    `solver`, `steps`, `subintervals`, `tolerance`, `options`) override the scenario, as in `run`.
    """
    sampling, variations = Sampling.of(design, draws, seed, confidence), read_variations(vary)
    for variation in variations:
        sampling.check(variation)
    for key in settings:
        if key not in SETTINGS:
            raise InputError(f"Unknown argument '{key}'. {suggestion(key, SETTINGS)}")
    if workers is not None:
        workers = whole_number(workers, "workers", MOST_WORKERS)
    loaded = load_scenario(scenario, data).overridden(None, parameters, **settings)
    if loaded.path:
        raise InputError(
            f"{loaded.file} is a path over years, and sensitivity analysis takes a single run. "
            "Put one year's shocks under [shocks] in a scenario with no [path]."
        )
    loaded.require_simulation()
    with given_pool(executor, workers) as pool, reporter(progress) as tell:
        db = loaded.database(tell)
        ready = replace(loaded, data=db)
        model = ready.build()
        with located(loaded.file):
            experiment = loaded.experiment(model)
        inputs, columns = Finder(model, db, loaded.parameters, experiment).bind(variations)
        with warnings.catch_warnings(action="ignore", category=ResultWarning):
            base = ready.solve(model, tell)
        names = [report] if isinstance(report, str) else report
        names = list(names or loaded.report or base.headlines().index)
        labels = list(base.to_series(names).index)
        points = sampling.points([variation for _, variation in columns], len(labels))
        job = Job(
            db,
            loaded.model,
            loaded.years,
            replace(experiment.closure, model=None),
            loaded.settings,
            inputs,
            names,
            labels,
        )
        dispatcher = Dispatcher(job, points, tell)
        answers = dispatcher.run(pool, workers)
    index = pd.RangeIndex(1, len(points) + 1, name="draw")
    table = pd.DataFrame(points, index, [label for label, _ in columns])
    record = _record(loaded, base) | {"vary": [each.text for each in variations], "report": names}
    found = Sensitivity(base, names, sampling, table, answers, record, loaded.files())
    found.notes += dispatcher.notes
    if isinstance(loaded.data, Scenario):
        found.notes.append("The scenario that supplies the data was solved once, and did not vary.")
    review.warn(found.warnings)
    return found


def _record(scenario: Scenario, base: Result) -> dict[str, Any]:
    file = scenario.file and str(scenario.file.absolute())
    return {"scenario": file, **base.record}

"""What every method returns."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from importlib import metadata
from os import PathLike
from platform import python_version
from typing import Any

import numpy as np
import pandas as pd

from orani_pyomo.database.core import Database
from orani_pyomo.display import as_marks, captioned, marked
from orani_pyomo.errors import InputError
from orani_pyomo.models.core import HEADLINES
from orani_pyomo.models.provenance import stale_notes
from orani_pyomo.simulation import review
from orani_pyomo.simulation.explanation import explain
from orani_pyomo.simulation.method import Method
from orani_pyomo.simulation.run import Run
from orani_pyomo.simulation.values import Values
from orani_pyomo.system.state import Solution
from orani_pyomo.system.symbols import Array
from orani_pyomo.version import __version__

_LIBRARIES = ("pyomo", "numpy", "scipy", "cyipopt-wheels", "casadi", "pyomo-pounce")


class Result(Values):
    """The changes in every variable, with the updated database and a record of the run."""

    title = ""
    model: str
    closure: str
    method: str
    notes: list[str]
    """What was done to the data, and other things to know."""
    warnings: list[str]
    """What makes no economic sense, or is not accurate."""
    errors: Values | None = None
    """Estimated errors, for levels and for several counts of steps."""
    accuracy: float | None = None
    """The largest error in points. Levels without a tolerance counts headlines and flows."""
    residual: float | None = None
    """The largest relative residual of a levels solution."""
    subtotals: dict[str, Values]
    report: Sequence[str] | None = None
    """What the scenario asks to see and save; by default everything."""
    _run: Run | None = None
    _method: Method
    _load_updated: Callable[[], Database]

    @classmethod
    def of(
        cls,
        run: Run,
        solution: Solution,
        method: Method,
        notes: list[str],
        shocks: Mapping[str, Array],
    ) -> "Result":
        system = run.system
        variables, end = system.named, solution.end

        def shown(changes: Mapping[str, Array]) -> dict[str, Array]:
            arrays = {n: variables[n].reported(changes[n]) + 0.0 for n in variables if n in changes}
            return arrays | {n: np.nan for n in variables if review.is_undefined(variables[n], end)}

        arrays = shown({name: level - end.start.level(name) for name, level in end.levels.items()})
        for name, numbers in shocks.items():  # exactly as given, without the rounding of a path
            arrays[name] = np.where(run.exogenous[name], numbers, arrays[name])
        result = cls(variables, system.sets, arrays, run.exogenous)
        result.model, result.closure = run.origin.name, run.closure.name
        result._run, result._method, result.method = run, method, str(method)
        result.notes, result.warnings, result.residual = notes, [], solution.residual
        result.subtotals = {
            group: Values(variables, system.sets, shown(part), run.exogenous)
            for group, part in solution.subtotals.items()
        }
        if solution.errors is not None:
            errors = {name: np.abs(error) for name, error in shown(solution.errors).items()}
            result.errors = Values(variables, system.sets, errors, run.exogenous)
            result.accuracy = solution.accuracy
        return result

    @cached_property
    def updated(self) -> Database:
        """The database after the shocks, which can start another run."""
        if self._run is None:
            return self._load_updated()
        end, origin = self._run.end, self._run.origin
        start = origin.database
        settled = end.settled()
        changed = {
            each.header: settled[name]
            for name, each in end.coefficients.items()
            if each.update is not None or each.final is not None
        }
        source = start.source if start.source.endswith("(updated)") else f"{start.source} (updated)"
        notes = [*start.notes, *stale_notes(start, origin.name, origin.headers)]
        return Database(start.replace(changed), source.strip(), dict.fromkeys(notes))

    @cached_property
    def record(self) -> dict[str, Any]:
        """The model, data, closure, shocks, method and versions behind this result."""
        run = self._live()
        origin = run.origin
        return {
            "model": origin.name,
            "years": origin.years,
            "data": origin.database.source,
            "checksum": origin.database.checksum(),
            "parameters": dict(origin.parameters),
            "closure": self.closure,
            "shocks": run.shocks,
            **self._method.settings(),
            "added": list(run.changed),
            "versions": _versions(),
        }

    @property
    def shocks(self) -> dict[str, float]:
        return dict(self._run.shocks if self._run else self.record["shocks"])

    def headlines(self) -> pd.DataFrame:
        """The main macro results."""
        macros = self.macros()
        shown = [name for name in HEADLINES if name in macros.index]
        return macros.loc[[n for n in shown if n != "f1lab_io" or "realwage" not in shown]]

    def explain(self, name: str, subject: str | None = None) -> pd.DataFrame:
        """How much each term of an equation contributed to one result.

        `name` is a variable's element, such as `x0dom(TCF)`, or an equation's, such as
        `E_p1tot(TCF)`. `subject` is the element to solve the equation for, if not its left side.
        """
        run, is_linear = self._live(), self._method.name == "johansen"
        table = explain(run.system, run.exogenous, run.end, is_linear, name, subject)
        names = {term.split("(")[0] for term in table.index} & run.exogenous.keys() & set(self)
        fixed = self.is_exogenous(sorted(names))
        return marked(table, fixed[fixed.index.isin(table.index)].to_frame("change"))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write results.csv, the updated database, and all that is needed to run it again."""
        from orani_pyomo.simulation.result_files import save_result

        save_result(self, folder)

    def _live(self) -> Run:
        if self._run is None:
            raise InputError("A stored result has no model behind it. Run its rerun.toml first.")
        return self._run

    @property
    def heading(self) -> str:
        return f"{self.model}, {self.closure} closure, {self.method}"

    def __repr__(self) -> str:
        return f"<Result {self.title + ': ' if self.title else 'of '}{self.heading}>"

    def _repr_html_(self) -> str:
        caption = f"{self.title} ({self.heading})" if self.title else self.heading
        return captioned(as_marks(self.headlines()), caption, [*self.warnings, *self.notes])


def _versions() -> dict[str, str]:
    versions = {"orani-pyomo": __version__, "python": python_version()}
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions

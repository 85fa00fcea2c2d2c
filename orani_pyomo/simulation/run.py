"""What a result was computed from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from orani_pyomo.errors import InputError
from orani_pyomo.models.build import Origin
from orani_pyomo.names import listing
from orani_pyomo.simulation.closure import Closure
from orani_pyomo.system.compiler import System, compile_model
from orani_pyomo.system.condensation import Masks
from orani_pyomo.system.state import State


@dataclass
class Run:
    """A pickle holds its numbers. Its equations are built again if they are needed."""

    closure: Closure
    exogenous: Masks
    shocks: dict[str, float]
    subtotals: dict[str, Any]
    changed: list[str]
    """The variables and equations that a user added, rewrote or switched off."""
    _end: Any
    _system: System | None
    inputs: Sequence[Path] = ()
    """The files that it read, which saving must not overwrite."""
    solved_with: Masks = field(default_factory=dict)
    """What was exogenous once the binding limits were swapped in."""
    optimised: dict[str, Any] | None = None
    """The optimisation that chose some of the shocks, with the other shocks and its settings."""

    @property
    def origin(self) -> Origin:
        return self.closure.origin

    @property
    def system(self) -> System:
        if self._system is None and self.changed:
            raise InputError(
                f"This result came from a model with changes in Python ({listing(self.changed)}), "
                "which a pickle does not hold. Do this in the process that solved it."
            )
        return self._system or compile_model(self.closure.model)

    @cached_property
    def end(self) -> State:
        """Where the solution ended."""
        if isinstance(self._end, State):
            return self._end
        return compile_model(self.closure.model).start.moved(*self._end)

    def __getstate__(self) -> dict[str, Any]:
        end = (self._end.data, self._end.levels) if isinstance(self._end, State) else self._end
        kept = {name: value for name, value in vars(self).items() if name != "end"}
        return kept | {"_end": end, "_system": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> "Run":
        return self


def changes_in_python(model: Any, system: System) -> list[str]:
    rules = model.declarations.rules
    whole = dict.fromkeys(each.name for each in system.equations if each.active is None)
    names = [name for name, each in system.named.items() if each.added]
    names += [name for name in whole if name not in rules]
    names += [each.name for each in system.equations if each.active is not None]
    names += [name for name in rules if name not in whole]
    return list(dict.fromkeys(names))

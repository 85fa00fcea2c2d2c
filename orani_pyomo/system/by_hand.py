"""The values and the fixing of a model's Pyomo variables, which a user can change by hand."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Block, Constraint, Suffix
from pyomo.core.base.component import ActiveComponent

from orani_pyomo.system import additions
from orani_pyomo.system.compiler import System
from orani_pyomo.system.complementarity import is_complementarity
from orani_pyomo.system.components import StandbyObjective
from orani_pyomo.system.symbols import Array


class Setting(NamedTuple):
    """One variable as Pyomo holds it. An element with no value is NaN."""

    levels: Array
    fixed: Array


def assign(
    model: Any, system: System, levels: Mapping[str, Array], fixed: Mapping[str, Any]
) -> None:
    """Set every Pyomo variable, and fix or unfix it."""
    model._orani_assigned = {}
    for name, variable in system.named.items():
        setting = Setting(levels.get(name, variable.base), fixed.get(name, np.False_))
        model._orani_assigned[name], var = setting, model.find_component(name)
        if variable.added:
            additions.assign(var, *(np.broadcast_to(each, variable.shape) for each in setting))
        else:
            var.assign(*setting)


def assigned(model: Any, system: System) -> dict[str, Setting]:
    """The variables as `assign` left them, or else as they were made."""
    made = {
        n: Setting(v.base, system.fixed.get(n, np.bool_(v.preset))) for n, v in system.named.items()
    }
    return made | getattr(model, "_orani_assigned", {})


def present(model: Any, system: System) -> dict[str, Setting]:
    """The variables as they stand. It creates no element."""
    settings = {}
    for name, variable in system.named.items():
        if variable.added:
            elements = list(model.find_component(name).values())
            levels = np.array([each.value for each in elements], float).reshape(variable.shape)
            fixed = np.reshape([each.fixed for each in elements], variable.shape)
            settings[name] = Setting(levels, fixed)
        else:
            settings[name] = Setting(*getattr(model, name).present())
    return settings


def coefficients_read(model: Any) -> list[str]:
    """The coefficients whose numbers a user has taken out of the model."""
    return [name for name in model.declarations.coefficients if getattr(model, name).was_read]


def unread_components(model: Any) -> Iterator[Any]:
    """The active components that are neither equations nor ours, such as an Objective."""
    for each in model.component_objects(active=True):
        is_read = each.ctype in (Block, Constraint, Suffix) or isinstance(each, StandbyObjective)
        if isinstance(each, ActiveComponent) and not (is_read or is_complementarity(each)):
            yield each

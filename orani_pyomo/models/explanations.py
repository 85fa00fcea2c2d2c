"""Which equation, and which row of it, best explains one element of a variable."""

import numpy as np

from orani_pyomo.system.compiler import System

Row = tuple[str, tuple[int, ...]]


def telling_equation(system: System, name: str, place: int) -> Row:
    """Activity is explained by the main product, and that by its sales.

    The supply equations, read as they are written, would lead straight back to activity.
    """
    if name == "x0com":
        return "E_p0com", (place,)
    if name not in ("x1tot", "x0bun", "q1"):
        return "", ()
    make, has_bundles = system.start["MAKE"], "x0bun" in system.variables
    part, industry = divmod(place, make.shape[1])
    main = int(make[:, industry].argmax())
    bundle = int(system.start["INBUNDLE"][main, :, industry].argmax()) if has_bundles else 0
    if name == "x1tot" and has_bundles:
        return "E_x0bun", (bundle, industry)
    if name == "x1tot" or (name == "x0bun" and part == bundle):
        return "E_q1", (main, industry)
    if name == "q1" and part == main and make[main].argmax() == industry:
        return "E_x0com" if "x0com" in system.variables else "E_x0dom", (main,)
    return "", ()


def implicit_equation(system: System, name: str, place: int) -> Row:
    """Where no equation states a variable outright, its namesake serves, or else a better one."""
    if name == "p0":  # the price of a domestic good is the revenue of its main producer
        return "E_x1tot", (int(system.start["MAKE"][place // 2].argmax()),)
    variable, key = system.variables[name], "E_x1cap" if name == "p1cap" else f"E_{name}"
    if any(each.name == key and each.dims == variable.dims for each in system.equations):
        return key, tuple(map(int, np.unravel_index(place, variable.shape)))
    return "", ()

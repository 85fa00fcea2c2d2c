"""A closed model as the text of a GAMS program."""

import re
from collections import Counter
from io import StringIO
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import WriterFactory

from orani_pyomo.errors import InputError
from orani_pyomo.names import unaccented

_LONGEST = 60
"""GAMS allows 63 characters, and Pyomo may add `_lo` or `_hi`."""
_FUNCTIONS = """abs arccos arcsin arctan ceil cos cosh exp floor log log10 power sin sinh sqrt tan
    tanh"""
_KEYWORDS = """abort acronym acronyms alias all and assign binary break card continue diag display
    do else elseif endfor endif endloop endwhile eps eq eqv equation equations execute execute_load
    execute_loaddc execute_loadhandle execute_loadpoint execute_unload execute_unloaddi
    execute_unloadidx file files for free function functions gdxload ge gt if imp inf integer le
    logic loop lt maximizing minimizing model models na ne negative no nonnegative not option
    options or ord parameter parameters positive procedure procedures prod put put_utilities
    put_utility putclear putclose putfmcl puthd putheader putpage puttitle puttl repeat sameas sand
    scalar scalars semicont semiint set sets singleton smax smin solve sor sos1 sos2 sum system
    table tables then undf until using variable variables while xor yes"""
_WRITERS_OWN = """gams_model gams_objective modelstat solvestat objest objval numvar numequ numdvar
    numnz etsolve"""
_TAKEN = frozenset(f"{_FUNCTIONS} {_KEYWORDS} {_WRITERS_OWN}".split())
_CALL = re.compile(r"\b([A-Za-z]\w*)\(")


class _Names:
    """Gives each component an ASCII name that starts with a letter, and is unique in any case."""

    def __init__(self) -> None:
        self._taken = set(_TAKEN)
        self._repeats: Counter[str] = Counter()
        self.originals: dict[str, str] = {}

    def __call__(self, component: Any) -> str:
        original = component.name
        stem = re.sub(r"[^A-Za-z0-9]", "_", unaccented(original))
        name = stem = (stem if stem[0].isalpha() else f"s_{stem}")[:_LONGEST]
        while name.lower() in self._taken:
            self._repeats[stem.lower()] += 1
            end = f"_{self._repeats[stem.lower()] + 1}"
            name = stem[: _LONGEST - len(end)] + end
        self._taken.add(name.lower())
        self.originals[name] = original
        return name


def gams_text(model: Any) -> str:
    """Pyomo chooses the type of model: NLP, or DNLP if an equation has a kink."""
    stream, names = StringIO(), _Names()
    try:
        WriterFactory("gams")(model, stream, lambda _: True, {"labeler": names})
    except RuntimeError as error:
        function = str(error).split()[-1]
        for equation in model.component_data_objects(pyo.Constraint, active=True):
            if f"{function}(" in str(equation.expr):
                raise _lacking(function, equation.name) from None
        raise InputError(f"GAMS cannot hold this model: {error}") from None
    text = stream.getvalue()
    # Pyomo writes some functions, such as Expr_if, without asking whether GAMS has them.
    for name, body in re.findall(r"^(\w+)\.\. ([^;]*);", text, re.MULTILINE):
        if unknown := set(_CALL.findall(body)).difference(_FUNCTIONS.split()):
            raise _lacking(min(unknown), names.originals.get(name, name))
    return text


def _lacking(function: str, equation: str) -> InputError:
    return InputError(
        f"The equation {equation} uses {function}, which GAMS lacks. Write it with other "
        "functions, or export an .nl file."
    )

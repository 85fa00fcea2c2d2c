"""Solve the linearised system."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import SuperLU, splu

from orani_pyomo.errors import SolveError
from orani_pyomo.system.condensation import Plan
from orani_pyomo.system.jacobian import Changes, Derivatives
from orani_pyomo.system.state import State
from orani_pyomo.system.tree import Node, Point, Tape

SINGULAR = 1e-8
"""The singular value of the scaled core below which it determines nothing that can be trusted.

Sound closures are near 1e-3, and rounding puts singular ones near 1e-16.
"""


class SingularError(SolveError):
    """The equations do not determine the endogenous variables at this point."""


def factorise(matrix: sparse.csr_array) -> tuple[SuperLU, float]:
    """The LU factors of a core matrix, and about its smallest singular value."""
    if not np.isfinite(matrix.data).all():
        raise SolveError("the equations have no finite derivatives there")
    if structural_rank(matrix != 0) < matrix.shape[0]:  # SuperLU would print BLAS errors
        raise SingularError("the system is singular there")
    try:
        factors = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1)
    except RuntimeError:
        raise SingularError("the system is singular there") from None
    # One round of inverse iteration bounds the smallest singular value closely enough.
    probe = factors.solve(np.random.default_rng(0).standard_normal(matrix.shape[0]))
    growth = np.linalg.norm(factors.solve(probe / np.linalg.norm(probe), "T"))
    if not growth < 1 / SINGULAR:
        raise SingularError("the system is singular there")
    return factors, float(1 / growth)


class LinearSystem:
    """The system linearised at a state's database, or at a point, and factorised once."""

    def __init__(
        self,
        plan: Plan,
        state: State,
        moving: Iterable[str],
        at: Point | None = None,
        tape: Tape | None = None,
    ) -> None:
        self.plan, self.state = plan, state
        self.derivatives = Derivatives(plan, at or Point(state, state.base_values()), moving, tape)
        self._factors, self.smallest = factorise(self.derivatives.matrix(plan.column_scales))

    def solved(self, residuals: np.ndarray) -> np.ndarray:
        """The scaled changes in the core's unknowns that move its residuals by these amounts."""
        return self._factors.solve(residuals)

    def core_response(self, shocks: Changes) -> np.ndarray:
        """The changes in the core's unknowns, each divided by its scale."""
        return self._factors.solve(-self.derivatives.disturbance(shocks))

    def response(self, shocks: Changes) -> Changes:
        """The change in every variable that moves."""
        plan = self.plan
        changes = plan.with_unknowns(shocks, self.core_response(shocks) * plan.column_scales)
        return self.derivatives.through(plan.substituted + plan.trailing, changes)

    def gradient(
        self, seeds: Iterable[tuple[Node, np.ndarray]], weights: Changes | None = None
    ) -> Changes:
        """The response of a weighted sum of trees and variables to each moving element."""
        plan = self.plan
        direct = self.derivatives.pulled(seeds, plan.substituted + plan.trailing, weights)
        core = np.zeros(plan.width)
        for each in plan.unknowns:
            if each.variable.name in direct:
                core[each.columns] = direct[each.variable.name][each.places]
        indirect = self.derivatives.sensitivity(
            self._factors.solve(-core * plan.column_scales, "T")
        )
        return {name: direct.get(name, 0) + indirect.get(name, 0) for name in direct | indirect}

"""Choose the policy that is best by some result."""

from orani_pyomo.studies.optimisation.search import optimise

__all__ = ["optimise"]

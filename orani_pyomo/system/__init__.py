"""From a Pyomo model to residuals and a condensed Jacobian. Knows no economics."""

from orani_pyomo.startup import load_scipy

load_scipy()

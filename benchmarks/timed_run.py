"""`orani ARGUMENTS`, which also prints the seconds that went to factorisation.

For Ipopt that is all the time inside Ipopt itself, which is nearly all MUMPS.
"""

import time
from collections import Counter
from typing import Any

from orani_pyomo.cli import main
from orani_pyomo.startup import own_process

seconds: Counter[str] = Counter()


def time_calls(owner: Any, name: str, account: str) -> None:
    function = getattr(owner, name)

    def timed(*arguments: Any, **keywords: Any) -> Any:
        began = time.perf_counter()
        try:
            return function(*arguments, **keywords)
        finally:
            seconds[account] += time.perf_counter() - began  # type: ignore[assignment]

    setattr(owner, name, timed)


if __name__ == "__main__":
    own_process()
    from orani_pyomo.solvers import ipopt
    from orani_pyomo.system import linear

    time_calls(linear, "splu", "factors")
    time_calls(ipopt, "solve_by_cyipopt", "factors")
    for callback in ("__init__", "constraints", "jacobian"):
        time_calls(ipopt._Callbacks, callback, "callbacks")
    try:
        main()
    finally:
        print("factorisation", seconds["factors"] - seconds["callbacks"])

"""Which of the regional extension's results a report shows unasked."""

import re

from orani_pyomo.simulation.result import Result

TOTALS = ("regx1prim_i", "regemploy_i", "regx3tot", "regw1lab_io", "regadv")
ADVANTAGE = "regadvantage"
MAIN = (*TOTALS, ADVANTAGE)
_WORKINGS = re.compile(
    r"(f?freg|rgshr|rsum)[1-6]|delregx6|reg[xp]1prim_ir|x[12]mar_cs|w1lab_o|w1prim"
)


def workings(result: Result) -> list[str]:
    """Shares, shifters and sums of the extension, which would crowd the national tables."""
    return list(filter(_WORKINGS.fullmatch, result)) if ADVANTAGE in result else []

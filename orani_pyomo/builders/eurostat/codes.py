"""What Eurostat's codes stand for."""

import re
from collections.abc import Iterable
from functools import cache

TOTAL = "TOTAL"
REST = "Withheld"
"""The sector that holds those which are counted in the totals but not published."""

_COUNTRIES = """AL Albania,AT Austria,BE Belgium,BG Bulgaria,CH Switzerland,CY Cyprus,CZ Czechia,
DE Germany,DK Denmark,EE Estonia,EL Greece,ES Spain,FI Finland,FR France,HR Croatia,HU Hungary,
IE Ireland,IS Iceland,IT Italy,LT Lithuania,LU Luxembourg,LV Latvia,ME Montenegro,
MK North Macedonia,MT Malta,NL Netherlands,NO Norway,PL Poland,PT Portugal,RO Romania,RS Serbia,
SE Sweden,SI Slovenia,SK Slovakia,TR Türkiye,UK United Kingdom"""
COUNTRIES = {each.strip()[:2]: each.strip()[3:] for each in _COUNTRIES.split(",")}

UNITS = {"MIO_NAC": "millions of national currency", "MIO_EUR": "millions of euros"}
"""In order of preference: the figures in national currency are not converted and rounded again."""

_OTHER_SPELLINGS = {
    "B2A3G": "B2G_B3G",
    "B2A3N": "B2N_B3N",
    "D21X31": "D21_M_D31",
    "D29X39": "D29_M_D39",
    "OTTM": "P118",
    "P2_ADJ": "P2PP TOT_CA TOTADJ",
    "P51C": "K1",
    "P51G": "P51",
    "P5M": "P52_P53",
    "P6_B0": "P6_S21",
    "P6_D0": "P6_S22",
    "P7_B0": "P7_S21",
    "P7_D0": "P7_S22",
    "TFU": "FINUBP TFINU",
    "TS_BP": "SUPBP",
    "TS_PP": "SUPPP",
    "TU": "TUBP",
}
_ESA_2010 = {old: new for new, olds in _OTHER_SPELLINGS.items() for old in olds.split()}

PARTS = {
    "B2A3G": ["B2A3N", "P51C"],
    "P5M": ["P52", "P53"],
    "P6": ["P6_B0", "P6_D0"],
    "P7": ["P7_B0", "P7_D0"],
}
"""Accounts whose parts are needed only where they are missing themselves."""
INCOMES = ["D1", "D29X39", "B2A3G"]
ADJUSTMENTS = ["OP_RES", "OP_NRES", "ADJ_P6", "ADJ_P7"]
FINAL_USES = {
    "P3_S14": "households",
    "P3_S15": "households",
    "P3_S13": "government",
    "P51G": "investment",
    "P5M": "inventories",
    "P6": "exports",
}

_SECTIONS = {
    "nace2": "A1-3 B5-9 C10-33 D35-35 E36-39 F41-43 G45-47 H49-53 I55-56 J58-63 K64-66 L68-68 "
    "M69-75 N77-82 O84-84 P85-85 Q86-88 R90-93 S94-96 T97-98 U99-99",
    "nace1": "A1-2 B5-5 C10-14 D15-37 E40-41 F45-45 G50-52 H55-55 I60-64 J65-67 K70-74 L75-75 "
    "M80-80 N85-85 O90-93 P95-97 Q99-99",
}


def standard(code: str) -> str:
    """A row's or a column's code without "CPA_", and as ESA 2010 spells it."""
    bare = code.removeprefix("CPA_")
    return _ESA_2010.get(bare, bare)


@cache
def _sections(nace: str) -> dict[str, str]:
    """The section of each division. Imputed rent and other real estate count as two."""
    found = {
        f"{number:02}": letter
        for letter, first, last in re.findall(r"(\w)(\d+)-(\d+)", _SECTIONS[nace])
        for number in range(int(first), int(last) + 1)
    }
    return found | (dict.fromkeys(["68A", "68B"], found.pop("68")) if "68" in found else {})


@cache
def divisions(code: str, nace: str) -> frozenset[str]:
    """What a code such as B, C10-12, J59_J60 or DA15 covers. Nothing, unless it is a sector."""
    sections, covered = _sections(nace), set[str]()
    for span in code.split("_"):
        ends: list[str] = []
        for end in span.split("-"):
            parts = re.fullmatch(r"([A-Z]?)(?:[A-N]?(\d\d[AB]?))?", end) if end else None
            inside = [
                division
                for division, section in sections.items()
                if parts and parts[1] in ("", section) and division.startswith(parts[2] or "")
            ]
            if not inside:
                return frozenset()
            ends += inside
        covered.update(each for each in sections if min(ends) <= each <= max(ends))
    return frozenset(covered)


def revision(codes: Iterable[str]) -> str:
    """The revision of NACE in which most of the codes are sectors."""
    given = set(codes)
    return max(_SECTIONS, key=lambda nace: sum(bool(divisions(code, nace)) for code in given))

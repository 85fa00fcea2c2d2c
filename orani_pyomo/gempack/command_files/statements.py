"""Split a command file into statements, and say what kind each is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from orani_pyomo.errors import InputError
from orani_pyomo.files.text import read_text
from orani_pyomo.names import did_you_mean

MOST_BYTES = 20_000_000
MOST_STATEMENTS = 100_000

SHOCKS = tuple(
    prefix + form
    for form in ("shock", "change", "percent_change", "final_level")
    for prefix in ("", "a", "t")
    if prefix + form != "afinal_level"
)
CLOSURE = ("exogenous", "endogenous", "rest endogenous", "rest exogenous", "swap")
SETS = ("xset", "xsubset")
FILES = ("file", "updated file")
NONE_EXOGENOUS = "statements to shock variable with none exogenous are ok"
SETTINGS = (
    "auxiliary files",
    "verbal description",
    "method",
    "steps",
    "subintervals",
    "automatic accuracy",
    "accuracy figures",
    "simulation",
    NONE_EXOGENOUS,
)
# These steer GEMPACK's own output, checks, memory and linear algebra.
_IDLE_SETTINGS = """
    solution file, log file, log only,
    display file, equations file, slc file, sui, cpu, model, version,
    identifier, extrapolation accuracy file, assertions,
    check-on-read all, check-on-read elements, check-on-read sets, check-on-read coefficients,
    check-on-read exact, check-on-read, range test initial values, range test updated values,
    start with mmnz, start with mmnz1, start with mmnz2, iz1, kz2, m28, nds, nwr, nud, nir, nrp,
    nwe, dws, harwell parameter, ma48 use_original, ma48 increase_mmnz, scale equations, servants,
    postsim, accuracy percent, accuracy criterion, minimum subinterval length,
    minimum subinterval fails, set elements read style, closure information file, bcv file,
    display width, display length, display decimals, dpw, dpl, dsp, dpn, doi, d1c, ddc, eaa, neq,
    ssi, sup, ssl, rqf, ma48 compress, ma48 stop if mmnz exceeds, structurally singular solve once,
    warn if residual ratio exceeds, protect updated files, intermediate extra data
"""
_IDLE_SAVES = ("save environment file", "save lu file", "save equations file")
"""A name follows these, with or without an equals sign."""
_IDLE_LISTS = (
    "xfile",
    "xwrite",
    "xdisplay",
    "xtransfer",
    "xac-retained",
    "cumulatively-retained",
    "individually-retained",
)
_ASSIGNED = (*SETTINGS, *_IDLE_SAVES, *(each.strip() for each in _IDLE_SETTINGS.split(",")))
_FOLLOWED = (*SHOCKS, *CLOSURE, *SETS, *FILES, "subtotal", *_IDLE_LISTS)
_SHORTEST = 3
"""The fewest letters that stand for a word."""

_WORD = re.compile(r"\s*([\w-]+)")
_COMMENT = r"![^\n]*"
_LABEL = r"#[^#\n]*#|#[^#;]*#"
_BLANK = re.compile(rf"(?:\s+|{_COMMENT}|{_LABEL})*+")
_PROSE = re.compile(r"ver|sub", re.IGNORECASE)
_MARKS_IN_PROSE = re.compile(rf";|{_COMMENT}")
_MARKS_IN_SETS = re.compile(rf";|{_COMMENT}|{_LABEL}")
_MARKS = re.compile(rf';|{_COMMENT}|"[^"\n]*"|(?<![\w>])(?:{_LABEL})')  # a#1.har has no label
_ONE_NAME = re.compile(r'\s*+(?:"[^"\n]*+"|[^\s=]++)\s*+')
_TELLING = {
    "auxiliary files": r"aux\w*+\s++fil\w*+\s*+=\s*+([^;\n]*)",
    "file": r"file\s++(\w+)",
    "exogenous": r"exo\w*+\s([^;]*)",
    "rest endogenous": r"rest?\s++end()",
}
_LOOSE = re.compile(rf"(?:^|;)[ \t]*+(?:{'|'.join(_TELLING.values())})", re.I | re.M)
_TYPOGRAPHY = str.maketrans("“”−–", '""--')


@dataclass(frozen=True)
class Statement:
    file: Path
    line: int
    kind: str
    """Its keywords, in full."""
    text: str
    """What follows them, or the value of a setting, with its line breaks but no comments."""

    @property
    def where(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}")

    def sides(self, example: str) -> tuple[str, str]:
        """What is left and right of the equals sign."""
        left, sign, right = self.text.partition("=")
        if not (sign and left.strip() and right.strip()):
            raise self.error(f"Write this statement in the form `{example}`.")
        return left, right


def read_statements(path: Path) -> list[Statement]:
    statements: list[Statement] = []
    for line, text in _split(path, read_text(path, MOST_BYTES)):
        text = re.sub("<cmf>", lambda _: path.stem, text, flags=re.IGNORECASE)
        statements.append(_classified(Statement(path, line, "", text)))
        if len(statements) > MOST_STATEMENTS:
            raise statements[-1].error(f"The limit is {MOST_STATEMENTS:,} statements.")
    return statements


def skim_statements(path: Path) -> list[Statement]:
    """The statements that show which model a file is for, whatever else is wrong with it."""
    text = re.sub(_COMMENT, "", read_text(path, MOST_BYTES, warn=False))
    text = re.sub("<cmf>", lambda _: path.stem, text, flags=re.IGNORECASE)
    statements, at, line = [], 0, 1
    for found in islice(_LOOSE.finditer(text), MOST_STATEMENTS):
        at, line = found.start(), line + text.count("\n", at, found.start())
        group = found.lastindex or 1
        rest = re.sub(_LABEL, " ", found[group]).strip()
        statements.append(Statement(path, line, list(_TELLING)[group - 1], rest))
    return statements


def brief(text: str) -> str:
    """Some of a file's text, fit for a message."""
    words = " ".join(text[:300].split())
    return words if len(words) <= 60 else f"{words[:57]}..."


def _split(path: Path, text: str) -> Iterator[tuple[int, str]]:
    """Each statement's first line and text."""
    at, line = 0, 1
    while True:
        blank = _BLANK.match(text, at)
        assert blank
        at, line = blank.end(), line + blank[0].count("\n")
        if at == len(text):
            return
        is_prose, is_set = _PROSE.match(text, at), text[at : at + 3].lower() == "xse"
        marks = _MARKS_IN_PROSE if is_prose else _MARKS_IN_SETS if is_set else _MARKS
        parts = []
        for mark in marks.finditer(text, at):
            parts.append(text[at : mark.start()])
            at = mark.end()
            if mark[0] == ";":
                break
            parts.append(mark[0] if mark[0][0] == '"' else " " + "\n" * mark[0].count("\n"))
        else:
            raise InputError(f"{path}, line {line}: This statement has no semicolon at its end.")
        statement = "".join(parts)
        if statement:
            yield line, statement if is_prose else statement.translate(_TYPOGRAPHY)
        line += statement.count("\n")


def _after(keywords: str, text: str) -> str | None:
    """What follows some keywords, each of which may be cut short."""
    at = 0
    for keyword in keywords.split():
        found = _WORD.match(text, at)
        if not found or len(found[1]) < min(_SHORTEST, len(keyword)):
            return None
        if not keyword.startswith(found[1].lower()):
            return None
        at = found.end()
    return "\n" * text.count("\n", 0, at) + text[at:]


def _classified(raw: Statement) -> Statement:
    start = raw.text[:2].lower()
    for kind in (each for each in (*_ASSIGNED, *_FOLLOWED) if each.startswith(start)):
        rest = _after(kind, raw.text)
        if kind in _IDLE_SAVES and rest and _ONE_NAME.fullmatch(rest):
            rest = f"={rest}"
        if rest is None or rest.lstrip().startswith("=") != (kind in _ASSIGNED):
            continue
        if kind in _ASSIGNED:
            rest = rest.partition("=")[2].strip()
        statement = Statement(raw.file, raw.line, kind, rest)
        _refuse_run_on(statement)
        return statement
    words = re.findall(r"[\w-]+", raw.text.partition("=")[0][:100])
    hints = (did_you_mean(name, _ASSIGNED + _FOLLOWED) for name in (" ".join(words), *words[:1]))
    hint = next(filter(None, hints), "")
    raise raw.error(
        f"`{brief(raw.text)}` is not a supported statement, and skipping it could change the "
        f"results. {hint}".strip()
    )


def _refuse_run_on(statement: Statement) -> None:
    """A lost semicolon must not hide the next statement in a value that nothing examines."""
    kind, text = statement.kind, statement.text.strip()
    if kind in FILES:
        text = text.partition("=")[2].strip()
    if kind.startswith("rest"):
        runs_on = bool(text)
    elif kind in (*FILES, *_ASSIGNED):
        runs_on = kind not in ("verbal description", "steps") and ("=" in text or "\n" in text)
    else:
        runs_on = kind in _IDLE_LISTS and "=" in text
    if runs_on:
        raise statement.error(f"A semicolon seems to be missing in `{kind} ... {brief(text)}`.")

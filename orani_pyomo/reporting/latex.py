"""A report as LaTeX tables, to \\input into a paper that loads booktabs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from textwrap import wrap

import pandas as pd

from orani_pyomo.display import KEY, MARK
from orani_pyomo.reporting.cells import Column, printed
from orani_pyomo.reporting.contents import Document, Section

# Sizes are in letters and lines of \small type, and suit the narrow page of the article class.
_PAGE_WIDTH, _PAGE_LINES, _GAP = 72, 40, 2.5
_WIDEST_LABEL, _WIDEST_HEAD, _NARROWEST_TEXT = 26, 14, 24
_EM_PER_LETTER = 0.52
_MOST_FLOATS = 12
"""LaTeX gives up when too many tables wait for a page."""

_ESCAPES = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    # A row's first [ or * would be read as part of the line break before it.
    | {letter: f"{{{letter}}}" for letter in "[]*`"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        MARK: r"\dag{}",
        '"': r"\texttt{\char34}",
    }
)


def _escaped(text: str) -> str:
    text = re.sub(r"[\s\x00-\x1f\x7f]+", " ", text).strip().translate(_ESCAPES)
    return re.sub(r"-(?=-)", "-{}", text)


def _breakable(text: str) -> str:
    """Escaped, with places to break a checksum or a path."""
    pieces = re.split(r"(?<=\S{12})(?=\S{6})", text) if re.search(r"\S{20}", text) else [text]
    return r"\allowbreak{}".join(map(_escaped, pieces))


@dataclass
class _Typeset:
    column: Column
    cells: list[str]
    is_numeric: bool
    width: int = 0

    def cell(self, text: str, is_head: bool = False) -> str:
        if self.is_numeric and not is_head and re.fullmatch(r"-[\d.,e+-]+", text):
            return f"$-${text[1:]}"
        if len(text) <= self.width:
            return _escaped(text)
        ragged = r"\raggedleft" if self.is_numeric else r"\raggedright"
        box = rf"\parbox[{'b' if is_head else 't'}]{{{self.width * _EM_PER_LETTER:.1f}em}}"
        return rf"{box}{{{ragged} {_breakable(text)}\strut}}"

    def row(self, at: int) -> str:
        mark = r"\rlap{\textsuperscript{\dag}}" if at in self.column.marked else ""
        return self.cell(self.cells[at]) + mark


def render(document: Document) -> bytes:
    sections = list(document.sections)
    remarks = [("Warning", text) for text in document.warnings]
    remarks += [("Note", text) for text in document.notes]
    if remarks:
        table = pd.DataFrame(remarks, columns=["kind", "text"]).set_index("kind")
        sections.append(Section("Notes", "Warnings and notes", table))
    parts = [r"% Tables for \input. The preamble needs \usepackage{booktabs}."]
    tables = (table for section in sections for table in _tables(section))
    for number, text in enumerate(tables, 1):
        parts.append(text if number % _MOST_FLOATS else f"{text}\n\\clearpage")
    return ("\n\n".join(parts) + "\n").encode()


def _tables(section: Section) -> Iterator[str]:
    """A table too wide or too long for a page goes on in further ones."""
    columns = [_Typeset(each, cells, each.is_numeric) for each, cells in printed(section.table)]
    _set_widths(columns)
    caption, key = section.caption, " ".join([*section.caveats, section.key])
    for across in _across(columns):
        for rows in _down(across, _PAGE_LINES - len(key) // _PAGE_WIDTH):
            yield _table(across, rows, caption, key)
            caption = f"{section.caption} (continued)"


def _set_widths(columns: list[_Typeset]) -> None:
    for each in columns:
        longest = max(map(len, each.cells), default=1)
        each.width = max(longest, min(len(each.column.head), _WIDEST_HEAD), 1)
        if each.column.is_label:
            each.width = min(each.width, _WIDEST_LABEL)
    for each in columns:
        if not each.is_numeric and not each.column.is_label:
            others = sum(other.width + _GAP for other in columns if other is not each)
            each.width = min(each.width, max(int(_PAGE_WIDTH - _GAP - others) - 1, _NARROWEST_TEXT))


def _across(columns: list[_Typeset]) -> Iterator[list[_Typeset]]:
    labels = [each for each in columns if each.column.is_label]
    page = list(labels)
    for each in columns[len(labels) :]:
        if len(page) > len(labels) and sum(c.width + _GAP for c in [*page, each]) > _PAGE_WIDTH:
            yield page
            page = list(labels)
        page.append(each)
    if page:
        yield page


def _down(columns: list[_Typeset], most: int) -> Iterator[range]:
    start, lines, count = 0, 0, len(columns[0].cells)
    for row in range(count):
        height = max(len(wrap(each.cells[row], each.width)) or 1 for each in columns)
        if lines and lines + height > most:
            yield range(start, row)
            start, lines = row, 0
        lines += height
    yield range(start, count)


def _table(columns: list[_Typeset], rows: range, caption: str, key: str) -> str:
    aligned = "".join("r" if each.is_numeric else "l" for each in columns)
    heads = [
        " & ".join(each.cell(each.column.head, True) for each in columns) + r" \\",
        r"\midrule",
    ]
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\small",
        rf"\caption{{{_escaped(caption)}}}\smallskip",
        rf"\begin{{tabular}}{{{aligned}}}",
        r"\toprule",
        *(heads if any(each.column.head for each in columns) else ()),
        *(" & ".join(each.row(row) for each in columns) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    if any(each.column.marked.intersection(rows) for each in columns):
        key = f"{key} {KEY}"
    if key:
        lines.append(rf"\par\smallskip{{\footnotesize {_escaped(key)}\par}}")
    return "\n".join([*lines, r"\end{table}"])

"""What a build read, estimated and moved. It travels in the database's notes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from orani_pyomo.names import listing

_SECTIONS = ("Read", "Estimated", "Moved", "Total")


@dataclass
class Report:
    negligible: float
    """An amount that is not worth a line."""
    lines: list[str] = field(default_factory=list)

    def estimated(self, text: str) -> None:
        self.lines.append(f"Estimated: {text}")

    def moved(self, text: str, amounts: np.ndarray, names: Sequence[str]) -> None:
        """Say how much moved in all, and for which of the names most."""
        if (sizes := np.abs(amounts)).sum() > self.negligible:
            order = [at for at in np.argsort(-sizes) if sizes[at] > 1e-6 * sizes.max()]
            most = listing((f"{names[at]} {money(amounts[at])}" for at in order), 4)
            self.lines.append(f"Moved: {text}: {money(amounts.sum())} in all ({most}).")

    def total(self, name: str, ours: float, official: float, adjustment: float = 0) -> None:
        """`adjustment` is what the moves above add to it."""
        line = f"Total: {name} is {money(ours)}; the official figure is {money(official)}"
        if abs(adjustment) > self.negligible:
            line += f", and the moves above add {money(adjustment)}"
        self.lines.append(f"{line}.")

    def notes(self) -> list[str]:
        return sorted(self.lines, key=lambda line: _SECTIONS.index(line.partition(":")[0]))


def money(amount: float) -> str:
    return f"{amount:z,.0f}" if abs(amount) >= 100 else f"{amount:z.3g}"


def as_page(title: str, notes: Sequence[str]) -> str:
    """A database's notes as a Markdown report."""
    lines = [f"# {title}"]
    for section in _SECTIONS:
        found = [note.partition(": ")[2] for note in notes if note.startswith(f"{section}: ")]
        if found:
            lines += ["", f"## {section.replace('Total', 'Totals')}", ""]
            lines += [f"- {text[0].upper()}{text[1:]}" for text in found]
    return "\n".join(lines) + "\n"

"""The default levels solve against Gragg 8-16-32: python benchmarks/hard_shocks.py DATA"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import orani_pyomo as orani


def cases(model: Any) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each closure, with the name and the shocks of each case."""
    export = max(model.COM, key=lambda c: model.V4BAS[c])
    doubled = {c: 100 * model.V0TAR[c] / model.V0IMP[c] for c in model.COM if model.V0TAR[c]}
    for closure in ("short-run", "long-run"):
        yield closure, "tariffs doubled", {"t0imp": doubled}
        yield closure, "export price doubled", {f"f4p({export})": 100}
        yield closure, "export price halved", {f"f4p({export})": -50}
        yield closure, "productivity", {"a1prim": -30}
    yield "short-run", "real wage up", {"realwage": 20}
    yield "short-run", "real wage down", {"realwage": -20}


def main(folder: Path) -> None:
    for data in ("australia", folder / "brazil/database.har", folder / "finland/basedata.har"):
        model = orani.build_model(data, "orani-g")
        for closure, name, shocks in cases(model):
            levels = orani.simulate(model, closure, shocks)
            gragg = orani.simulate(model, closure, shocks, "gragg", steps=[8, 16, 32])
            gaps = (levels.headlines()["value"] - gragg.headlines()["value"]).abs()
            gaps["delB"] *= 100
            print(
                f"{Path(data).parent.name or data}, {closure}, {name}: gap {gaps.max():.4f} in "
                f"{gaps.idxmax()}, estimate {levels.accuracy:.4f}, {levels.method}"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))

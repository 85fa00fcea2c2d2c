"""Use each requirement of the installed package once. It writes in the current folder."""

import contextlib
import io
import pkgutil
from importlib import import_module
from pathlib import Path

import typer.main

import orani_pyomo as orani
from orani_pyomo import cli


def command(*arguments: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            cli.main(list(arguments))
        except SystemExit as stop:
            assert not stop.code, f"orani {' '.join(arguments)} exits with {stop.code}"
    return printed.getvalue()


def main() -> None:
    for module in pkgutil.walk_packages(orani.__path__, "orani_pyomo."):
        if not module.name.endswith("__main__"):
            import_module(module.name)

    assert "Usage" in command("--help")
    for name in typer.main.get_command(cli.app).commands:
        assert "Usage" in command(name, "--help"), name

    assert "levels by ipopt" in command("run", "tariff-cut", "--out", "saved")
    result = orani.run("tariff-cut", solver="casadi")
    assert abs(result["x0gdpexp"] - orani.load_result("saved")["x0gdpexp"]) < 1e-6

    command("report", "saved", "results.xlsx", "sectors.png", "report.html")
    assert Path("results.xlsx").read_bytes().startswith(b"PK")
    assert Path("sectors.png").read_bytes().startswith(b"\x89PNG")

    database = orani.load_database("australia")
    orani.save_database(database, "data.xlsx")
    assert orani.load_database("data.xlsx") == database

    vary = "t0imp(TCF) = -5, -10, -2, -8"
    study = orani.sensitivity("tariff-cut", vary, "grid", report="x0gdpexp", workers=2)
    assert abs(study.draws["x0gdpexp"].iloc[1] - result["x0gdpexp"]) < 1e-6
    print("The smoke test passed.")


if __name__ == "__main__":
    main()

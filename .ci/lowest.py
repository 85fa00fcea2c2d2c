"""Install the package with each requirement at its floor, and run smoke.py there."""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]


def floors() -> list[str]:
    """Whatever their markers, so that both Ipopts are tried. What they need is the newest."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = []
    for each in map(Requirement, project["dependencies"]):
        lowest = [limit.version for limit in each.specifier if limit.operator == ">="]
        if not lowest:
            sys.exit(f"pyproject.toml: {each.name} has no lowest version. Give one with >=.")
        pins.append(f"{each.name}=={lowest[0]}")
    return pins


def main() -> None:
    pins = floors()
    print("Lowest versions:", *pins, flush=True)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory() as folder:
        venv.create(Path(folder, "venv"), symlinks=True)
        python = str(Path(folder, "venv", "bin", "python"))
        pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet"]
        for command in (
            [*pip, "--no-compile", "--only-binary=:all:", str(ROOT), *pins],
            [python, str(ROOT / ".ci" / "smoke.py")],
        ):
            subprocess.run(command, cwd=folder, env=environment, check=True)


if __name__ == "__main__":
    main()

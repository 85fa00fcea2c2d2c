"""Check that the requirements resolve to wheels, with one Ipopt, on each main platform.

pip would evaluate the markers for this machine, so uv resolves, against pip's own index.
"""

import ast
import os
import re
import subprocess
import sys
import tomllib
from itertools import product
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"
IPOPTS = {"cyipopt-wheels", "casadi"}
PLATFORMS = (
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
)
WITHOUT_IPOPT = "aarch64-pc-windows-msvc"
UV_NAMES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "cert": "SSL_CERT_FILE",
    "proxy": "ALL_PROXY",
}


def pip_settings() -> dict[str, str]:
    """pip's configuration, as uv's environment variables."""
    listed = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    given = dict(line.split("=", 1) for line in listed.splitlines())
    return {
        theirs: ast.literal_eval(given[key]).replace("\n", " ").strip()
        for section in ("global", "install", ":env:")  # the last wins
        for ours, theirs in UV_NAMES.items()
        if (key := f"{section}.{ours}") in given
    }


def oldest_and_newest_python() -> tuple[str, str]:
    classifiers = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]["classifiers"]
    minors = [int(each) for each in re.findall(r"Python :: 3\.(\d+)", " ".join(classifiers))]
    return f"3.{min(minors)}", f"3.{max(minors)}"


def main() -> int:
    environment, failures = os.environ | pip_settings(), 0
    command = [sys.executable, "-m", "uv", "pip", "compile", str(PROJECT), "--only-binary=:all:"]
    command += ["--no-config", "--no-python-downloads", "--no-header", "--no-annotate"]
    command += ["--index-strategy=unsafe-best-match"]  # pip's way with several indexes
    pythons = oldest_and_newest_python()
    for python, platform in [*product(pythons, PLATFORMS), (pythons[0], WITHOUT_IPOPT)]:
        target = [f"--python-version={python}", f"--python-platform={platform}"]
        ran = subprocess.run(command + target, env=environment, capture_output=True, text=True)
        found = IPOPTS & {line.split("==")[0] for line in ran.stdout.splitlines()}
        wanted = int(platform in PLATFORMS)
        print(f"Python {python}, {platform}: {', '.join(found) or 'no Ipopt'}")
        if ran.returncode or len(found) != wanted:
            failures += 1
            print("FAILED:", ran.stderr if ran.returncode else f"expected {wanted} Ipopt")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())

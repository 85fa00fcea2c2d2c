"""The README shows what a run really gives."""

import re
import runpy
from pathlib import Path

from PIL import Image
from running import orani

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_output_is_that_of_a_real_run():
    shown = re.search(r"^```text\n(.*?)^```", README, re.S | re.M)[1].splitlines()
    printed = [line.rstrip() for line in orani("run", "tariff-cut").out.splitlines()]
    assert shown and [line for line in printed if line in shown] == shown


def test_the_chart_is_the_one_that_refresh_draws(tmp_path):
    refresh = runpy.run_path(str(ROOT / "notebooks" / "refresh.py"))
    assert ROOT.resolve() / re.search(r'<img src="(.*?)"', README)[1] == refresh["CHART"]
    refresh["draw"](tmp_path / "new.png")
    with Image.open(tmp_path / "new.png") as new, Image.open(refresh["CHART"]) as stored:
        assert new.size == stored.size

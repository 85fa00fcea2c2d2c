"""Checks that take time are not repeated."""

from unittest.mock import Mock

from running import orani as command

import orani_pyomo as orani
from orani_pyomo.simulation import diagnosis


def watch(monkeypatch, name):
    monkeypatch.setattr(diagnosis, name, watched := Mock(wraps=getattr(diagnosis, name)))
    return watched


def test_check_factorises_once(monkeypatch):
    factorised = watch(monkeypatch, "LinearSystem")
    assert "is homogeneous" in command("check", "tariff-cut").out
    assert factorised.call_count == 1


def test_doubtful_data_are_rebalanced_once_for_a_model(monkeypatch):
    monkeypatch.setattr(diagnosis, "imbalance", lambda db: 1.0)
    rebalanced, factorised = watch(monkeypatch, "rebalance"), watch(monkeypatch, "LinearSystem")
    model = orani.build_model("australia", "orani-f")
    for closure in ("short-run", "short-run", "long-run"):
        orani.simulate(model, closure, {"phi": 1}, "johansen")
    assert (rebalanced.call_count, factorised.call_count) == (1, 3 + 2)

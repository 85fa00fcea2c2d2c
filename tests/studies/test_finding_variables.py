"""Everyday words find variables."""

from functools import cache

import pytest
from economies import MODELS, small_model
from running import orani as command

import orani_pyomo as orani
from orani_pyomo.studies.catalogues import _EVERYDAY, _plain

model_of = cache(small_model)
EVERYWHERE = {
    "welfare": "utility",
    "tariffs": "t0imp",
    "inflation": "p3tot",
    "CPI": "p3tot",
    "consumer prices": "p3tot",
    "jobs": "employ_i",
    "unemployment": "employ_i",
    "wages": "p1lab",
    "salaries": "p1lab",
    "labor": "x1lab_o",
    "real GDP": "x0gdpexp",
    "exchange rates": "phi",
    "devaluation": "phi",
    "terms of trade": "p0toft",
    "terms-of-trade": "p0toft",
    "trade balance": "delB",
    "population": "q",
    "profits": "p1cap",
    "export subsidies": "t4",
    "world prices": "pf0cif",
    "import world price": "pf0cif",
    "government spending": "x5",
    "stocks": "delx6",
    "taxes": "t4",
    "output": "x1tot",
}


def found(name, words):
    return set(orani.find_variables(model_of(name), words).index)


@pytest.mark.parametrize("name", MODELS)
def test_everyday_words_find_a_few_variables(name):
    for words, variable in EVERYWHERE.items():
        assert variable in found(name, words), words
    assert found(name, "population") == {"q"} and not found(name, "jobs zebra")
    assert not found(name, "???") and not found(name, "税")


@pytest.mark.parametrize("name", MODELS)
def test_what_has_the_very_words_is_found(name):
    texts = orani.find_variables(model_of(name))["description"]
    for words in ["x1", "rate exchange", "trade balance", "c.i.f.", "S", "labo", "stock", "(gne)"]:
        has = [
            all(w in f"{n} {d}".lower() for w in words.lower().split()) for n, d in texts.items()
        ]
        assert set(texts.index[has]) <= found(name, words)


def test_the_table_names_only_words_that_descriptions_have():
    texts = [_plain(t) for m in MODELS for t in orani.find_variables(model_of(m))["description"]]
    meanings = {_plain(each) for row in _EVERYDAY.values() for each in row.split(",")}
    assert [each for each in meanings if not any(each in text for text in texts)] == []


def test_the_command_finds_productivity():
    assert "a1prim" in command("variables", "productivity").out
    assert "a1lab_o" in found("orani-78", "labor productivity")

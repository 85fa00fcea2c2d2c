import re
from pathlib import Path

import pytest
from pyomo.core.base.var import Var

import orani_pyomo as orani
from orani_pyomo.errors import OraniError
from orani_pyomo.system import components
from orani_pyomo.system.pyomo_check import check_pyomo

# A hook that Pyomo has renamed is one of ours that it no longer calls.
HOOKS = [
    (components.ArrayParam, "_getitem_when_not_present"),
    (components.ArrayVar, "_getitem_when_not_present"),
    (components._Dense, "_validate_index"),
    (components.ArrayConstraint, "_ComponentDataClass"),
    (components.SingleConstraint, "_expr"),
    (components.SingleParam, "__call__"),
    (components.StandbyObjective, "active"),
]


@pytest.fixture(autouse=True)
def checked_afresh():
    check_pyomo.cache_clear()


@pytest.mark.parametrize(("component", "hook"), HOOKS)
def test_a_pyomo_that_ignores_a_hook_builds_no_model(monkeypatch, component, hook):
    monkeypatch.delattr(component, hook)
    with pytest.raises(OraniError, match=r"Pyomo \S+ has changed a part .*pip install"):
        orani.build_model("australia")


def test_a_pyomo_that_lacks_an_attribute_names_it(monkeypatch):
    usual = Var.construct

    def construct(self, data=None):
        usual(self, data)
        if self.name == "y":
            vars(self).pop("_rule_init", None)

    monkeypatch.setattr(Var, "construct", construct)
    with pytest.raises(OraniError, match=r"has changed a part .*_rule_init"):
        orani.build_model("australia")


def test_one_module_holds_the_private_parts_of_pyomo():
    private = re.compile(r"\.(_data|_args|_expr|_rule\w*|_apply_operation|_constructed|_active)\b")
    files = Path(orani.__file__).parent.rglob("*.py")
    texts = {file.name: file.read_text(encoding="utf-8") for file in files}
    users = [name for name, text in texts.items() if "pyomo." in text.replace("orani_pyomo", "")]
    assert [name for name in users if private.search(texts[name])] == ["components.py"]

"""Editors see the interface, and importing it stays quick."""

import ast
import subprocess
import sys
from pathlib import Path

import jedi

import orani_pyomo as orani

PACKAGE = Path(orani.__file__).parent


def test_the_stub_exports_every_public_name():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text(encoding="utf-8"))
    exported = [each.asname for line in stub.body for each in line.names]
    assert sorted(exported, key=str) == sorted(orani.__all__) == dir(orani)
    assert (PACKAGE / "py.typed").exists()


def test_an_editor_completes_names_and_results():
    def completions(text):
        script = jedi.Script(
            f"import orani_pyomo as orani\n{text}",
            project=jedi.Project(PACKAGE.parent),
            environment=jedi.InterpreterEnvironment(),
        )
        return {each.name for each in script.complete()}

    assert completions("orani.") >= set(orani.__all__)
    assert "headlines" in completions("orani.simulate(None).")


def test_importing_loads_no_numerical_library():
    code = "import sys, orani_pyomo.cli; print(*{'numpy', 'pandas', 'pyomo'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""

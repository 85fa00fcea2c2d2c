"""Telling an edited .tab from a standard one. All the TABLO code here is made up."""

import pytest

import orani_pyomo as orani
from orani_pyomo.errors import ResultWarning
from orani_pyomo.gempack import editions
from orani_pyomo.gempack.editions import compare_tab, fingerprints

TAB = """Coefficient (all,i,IND) S(i) # a share; of ! something #;
Formula (all,i,IND) S(i) = 0.5; T = sum{i,IND, S(i)};
Update (all,i,IND) V(i) = y(i);
Equation E_y (all,i,IND) y(i) = 2*[x(i) + z];
  E_z z = T*w; (linear) E_w w = 0;
"""
RUN = "method = johansen; shock phi = 1;"


@pytest.fixture
def tab(desk, monkeypatch):
    known = {"early": fingerprints(TAB.replace("E_w w", "E_v v")), "late": fingerprints(TAB)}
    monkeypatch.setattr(editions, "editions", lambda: known)
    file = desk.folder / "OraniG.TAB"
    file.write_text(TAB)
    yield file
    for each in desk.folder.glob("*.TAB"):
        each.unlink()


def test_known_fingerprints():
    text = (
        'Equation E_y # made up; a label # (all,i,IND) y(i) = 2*[x(i) + z("Dom")]; '
        "! a comment; here ! E_z z = sum{i,IND, y(i)};"
    )
    assert fingerprints(text) == [
        ("equation", "E_y", "092835aa2069"),
        ("equation", "E_z", "6b4563095698"),
    ]


def test_the_shipped_editions():
    sizes = {name: len(prints) for name, prints in editions.editions().items()}
    assert sizes == {"2003": 342, "2003-households": 331, "2013": 441}


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_comments_spacing_case_and_line_ends_change_nothing(tab, encoding):
    comments = "! é # ; ! ![[! E_a a = 1; ! b ! ![[! c !]]! E_d d = 1; !]]!"
    text = TAB.upper().replace("E_Z", f"{comments} E_Z # ! #").replace("*[", "\t*\n(")
    tab.write_bytes(text.replace("Z]", "Z )").replace("\n", "\r\n").encode(encoding))
    assert compare_tab(tab).is_standard and compare_tab(tab).edition == "late"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("2*", "3*", "Equations changed: E_y."),
        ("0.5", "0.6", "Formulas and updates that differ: 1."),
        ("Update", "T = sum{i,IND, S(i)}; Update", "Formulas and updates that differ: 1."),
        ("E_z z", "E_new n", "Equations added: E_new. Equations removed: E_z."),
        ("w = 0;", "w = 0; (levels) E_n n = 1;", "Equations added: E_n."),
    ],
)
def test_an_edit_is_caught(tab, old, new, said):
    tab.write_text(TAB.replace(old, new))
    assert not compare_tab(tab).is_standard and compare_tab(tab).differences() == said


def test_a_standard_model_is_named_whatever_its_file_is_called(desk, tab):
    result = orani.run(desk.write(RUN))
    assert "ORANI-G (late edition)" in " ".join(result.notes) and not result.warnings
    tab.rename(tab.with_name("mine.TAB"))
    first = "aux files = C:\\models\\mine; file basedata = small.har;"
    assert desk.scenario(first=first).model == "orani-g"
    tab.with_name("mine.TAB").write_text(TAB.replace("2*", "3*"))
    assert "edited ORANI-G (late edition). Equations changed: E_y" in desk.error(first=first)


def test_an_edited_model_warns_and_explains_an_unknown_variable(desk, tab):
    tab.write_text(TAB + "E_carbon carbon = z;")
    with pytest.warns(ResultWarning, match="OraniG.TAB differs.*added: E_carbon.*Pyomo") as caught:
        result = orani.run(desk.write(RUN), shocks={"phi": 2})
    assert result.warnings == [str(each.message) for each in caught]
    message = desk.error("shock carbon = 1;")
    assert "Unknown variable 'carbon'" in message and message.count("added: E_carbon") == 1


def test_orani_f_is_said_to_be_unchecked(desk, tab):
    tab.rename(tab.with_name("oranif.TAB"))
    scenario = desk.scenario(first="aux files = oranif; file basedata = small.har;")
    assert "not checked" in scenario.experiment.notes[0] and not scenario.warnings

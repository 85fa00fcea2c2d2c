"""A command file's closure and sets. The expected closures are written the library's way."""

import pytest

import orani_pyomo as orani
from orani_pyomo.gempack.command_files.closures import ELIMINATED, OMITTED


@pytest.fixture(scope="module")
def usual(desk):
    return orani.load_closure("short-run", desk.model)


def test_variables_that_files_never_mention_stay_exogenous(desk, usual):
    assert desk.experiment().closure.exogenous == usual.exogenous
    assert desk.shocks("shock a1oct = uniform 2;")["a1oct"].tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("swap x3tot = delB;", "x3tot", "delB"),
        ("swap delB = x3tot;", "x3tot", "delB"),
        ("swap x3tot = delB; swap w3lux = delB;", "x3tot", "w3lux"),
        ("exog delB; endog x3tot;", "x3tot", "delB"),
        ("swap f1lab_i = x1lab_i;", "f1lab_i", "x1lab_i"),
        ('swap finv2("i2") = finv1 2;', "finv1(I2)", "finv2(I2)"),
        ("swap f5 2 7 = x5 2 7;", ["f5(C2,dom)", "f5(C3,imp)"], ["x5(C2,dom)", "x5(C3,imp)"]),
        ('swap delx6(COM, "dom") = fx6 1 - 4;', "delx6(COM,dom)", "fx6(COM,dom)"),
        ("swap x4(TRADEXP) = f4q(tradexp);", "x4(TRADEXP)", "f4q(TRADEXP)"),
    ],
)
def test_swaps(desk, usual, text, one, other):
    assert desk.experiment(text).closure.exogenous == usual.swap(one, other).exogenous


@pytest.mark.parametrize(
    ("old", "new", "one", "other"),
    [
        ("finv1", "finv1 1 3 finv2 2", "finv1(I2)", "finv2(I2)"),
        ("finv1", 'finv1("I1"), finv1("I3"); exogenous x2tot("I2")', "finv1(I2)", "x2tot(I2)"),
        ("rest endogenous", "swap x3tot = delB; rest endogenous", "x3tot", "delB"),
        ("rest endo", "exogenous x1lab_i; endogenous f1lab_i; rest endo", "f1lab_i", "x1lab_i"),
        ("finv1", f"finv1 {OMITTED.replace('f1lab_i', 'x1lab_i')}", "f1lab_i", "x1lab_i"),
    ],
)
def test_lists(desk, usual, old, new, one, other):
    closure = desk.experiment(closure=desk.short_run.replace(old, new)).closure
    assert closure.exogenous == usual.swap(one, other).exogenous


@pytest.mark.parametrize("unnamed", ["", ELIMINATED], ids=["whole", "condensed"])
def test_rest_exogenous(desk, usual, unnamed):
    free = set(usual.resolve(desk.model)[0].named) - {*usual.exogenous, *unnamed.split()}
    closure = f"endogenous {' '.join(sorted(free))}; rest exogenous;"
    assert desk.experiment(closure=closure).closure.exogenous == usual.exogenous


def test_regional_shifters_are_accepted_with_a_notice(desk, usual):
    closure = desk.short_run.replace("finv1", 'freg1 FREG2(IND,"North") finv1 rsum6 1-3')
    experiment = desk.experiment("swap freg1 = rsum1;", closure=closure)
    assert experiment.closure.exogenous == usual.exogenous
    assert "freg1, freg2, rsum6, rsum1" in experiment.notes[-1]


@pytest.mark.parametrize(
    ("text", "members"),
    [
        ("xset S # two # (c1, C3); xsubset S is subset of COM;", [1, 3]),
        ("xset S (C1, C3 - C4);", [1, 3, 4]),
        ("xset A (C2-C3); xset S = COM - A;", [1, 4]),
        ("xset A (C2, C9); xset S = COM \\ A;", [1, 3, 4]),
        ("xset A (C1, C2); xset B (C2, C4); xset S = A union B;", [1, 2, 4]),
        ('xset A (C1); xset S = A + MAR + "C2";', [1, 2, 4]),
        ("xset A (C1, C2, X); xset S = A INTERSECT (COM - TRADEXP);", [2]),
        ('file m = small.har; xset S read elements from file M header "MAR";', [4]),
        ("xset S ();", []),
    ],
)
def test_sets(desk, text, members):
    shocks = desk.shocks(f"{text} ashock t0imp = uniform 1; shock t0imp(S) = uniform 1;")
    assert shocks["t0imp"].tolist() == [1 + (number in members) for number in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("exogenous phi ! one\n q\n x1tott;", 5, "Did you mean x1tot"),
        ("swap x3tot =\n delBB;", 4, "Unknown variable 'delBB'"),
        ("swap phi = q;", 3, "both are exogenous"),
        ("swap x1cap = delB;", 3, "the same number"),
        ("swap x3tot;", 3, "in the form"),
        ("swap x1cap = rsum1;", 3, "would change national results"),
        ('swap x1cap("I9") = gret("I1");', 3, "Unknown IND element 'I9'"),
        ("swap x1cap(I1) = gret(I1);", 3, 'in quotes: "I1"'),
        ('exogenous x1cap("IND");', 3, "Unknown IND element"),
        ("exogenous x1cap(COM);", 3, "not part of IND"),
        ("exogenous f5(COM);", 3, "has 1 subscripts"),
        ("exogenous x1cap 0;", 3, "components 1 to 3"),
        ("exogenous x1cap 1-999999999;", 3, "components 1 to 3"),
        ("exogenous x1cap 3 1;", 3, "increasing order"),
        ("exogenous phi\nshock phi = 1;", 4, "Unknown variable 'shock'"),
        ("rest exogenous;", 3, "Line 2 has already"),
        ("exogenous delB;", 2, "delB"),
        ("xset S (C1, c1);", 3, "c1 twice"),
        ("xset COM (C1);", 3, "already a set COM"),
        ("xset S (C1-C999999999);", 3, "200,000 elements"),
        ("xset S (C1, Z);\nxsubset S is subset of COM;", 4, "lacks Z"),
        ("xset S (Z);\nxset T = COM - S;", 4, "Cannot take Z"),
        ("xset S = COMM - MAR;", 3, "Unknown set 'COMM'"),
        ("xset S = (all,c,COM: V4BAS(c) > 0);", 3, "not supported"),
    ],
)
def test_errors_give_the_file_and_the_line(desk, text, line, cause):
    message = desk.error(text)
    assert message.startswith(f"{desk.file}, line {line}: ") and cause in message


def test_lists_must_be_complete_and_consistent(desk):
    assert "line 2: The closure needs" in desk.error(closure="exogenous phi;")
    both = desk.error(closure=f"endogenous x1cap 2; {desk.short_run}")
    assert "line 2: x1cap(I2) is listed as both" in both

"""Demands for margins."""

from orani_pyomo.blocks.economy import USERS, Economy, Expr, Index, Model, User


def margins(b: Economy) -> None:
    """The margins `k` that deliver a flow are in proportion to it."""
    for user in USERS:
        _calibration(b, user)

    @b.define("COM SRC IND MAR", source="Excerpt 25; Dixon 8.2; Fitzgerald 23")
    def x1mar(m: Model, c: Index, s: Index, i: Index, k: Index) -> Expr:
        """Margins on intermediate use."""
        return m.x1[c, s, i] * m.a1mar[c, s, i, k]

    @b.define("COM SRC IND MAR", source="Excerpt 25; Dixon 8.2; Fitzgerald 23")
    def x2mar(m: Model, c: Index, s: Index, i: Index, k: Index) -> Expr:
        """Margins on investment."""
        return m.x2[c, s, i] * m.a2mar[c, s, i, k]

    @b.define("COM SRC MAR", source="Excerpt 25; Dixon 8.5")
    def x3mar(m: Model, c: Index, s: Index, k: Index) -> Expr:
        """Margins on household use."""
        return m.x3[c, s] * m.a3mar[c, s, k]

    @b.define("COM MAR", source="Excerpt 25; Dixon 8.6")
    def x4mar(m: Model, c: Index, k: Index) -> Expr:
        """Margins on exports."""
        return m.x4[c] * m.a4mar[c, k]

    @b.define("COM SRC MAR", source="Excerpt 25; Dixon 8.5")
    def x5mar(m: Model, c: Index, s: Index, k: Index) -> Expr:
        """Margins on government use."""
        return m.x5[c, s] * m.a5mar[c, s, k]


def _calibration(b: Economy, user: User) -> None:
    def update(m: Model, *at: Index) -> Expr:
        return user.part(m, "V#MAR")[at] * m.p0[at[-1], m.dom] * user.part(m, "x#mar")[at]

    b.read(f"V{user.code}MAR", f"{user.code}MAR", update=update)
    doc = f"Technical change in margins on {user.name}"
    b.variable(f"a{user.code}mar", f"{user.over} MAR", doc)

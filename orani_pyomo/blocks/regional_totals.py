"""Totals by region, and each industry's part in them."""

from collections.abc import Callable, Iterator

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import (
    HOUSEHOLDS,
    Economy,
    Expr,
    Index,
    Model,
)
from orani_pyomo.blocks.guards import per, unless_zero
from orani_pyomo.blocks.indices import (
    Flow,
    price_index,
    volume_index,
)
from orani_pyomo.system.functions import before
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import Rule, total


def _product(m: Model, i: Index, r: Index) -> Flow:
    return Flow(m.RGSHR1[i, r] * m.V1PRIM[i], m.w1prim[i] / m.x1tot[i], m.regx1tot[i, r])


def _jobs(m: Model, i: Index, r: Index) -> Flow:
    return Flow(m.RGSHR1[i, r] * m.V1LAB_O[i], m.w1lab_o[i] / m.employ[i], m.regemploy[i, r])


def _national(m: Model, i: Index) -> Flow:
    return Flow(m.V1PRIM[i], m.w1prim[i] / m.x1tot[i], m.x1tot[i])


def _weight(m: Model, part: Callable[..., Flow], price: Expr, i: Index, *r: Index) -> Expr:
    """An industry's weight in a Fisher volume index, with which its growth is a plain sum."""
    own = part(m, i, *r)
    whole = total(part(m, j, *r).old + part(m, j, *r).repriced / price for j in m.IND)
    return (own.old + own.repriced / price) / unless_zero(
        total(part(m, j, *r).old for j in m.IND), whole, 1
    )


def _total(m: Model, index: Rule, part: Callable[..., Flow], *r: Index) -> Expr:
    return index(lambda m: (part(m, i, *r) for i in m.IND), m)


def regional_totals(b: Economy) -> None:
    @b.define("IND", source="Added")
    def w1lab_o(m: Model, i: Index) -> Expr:
        """An industry's wage bill."""
        return per(total(flows.wage_bill(m, i, o).new for o in m.OCC), m.V1LAB_O[i], m.phi)

    @b.define("IND", source="Added")
    def w1prim(m: Model, i: Index) -> Expr:
        """An industry's payments to factors."""
        rents = m.V1CAP[i] * m.p1cap[i] * m.x1cap[i] + m.V1LND[i] * m.p1lnd[i] * m.x1lnd[i]
        return per(m.V1LAB_O[i] * m.w1lab_o[i] + rents, m.V1PRIM[i], m.phi)

    @b.define("REG", source="ORANI-G", nominal=True)
    def regw1lab_io(m: Model, r: Index) -> Expr:
        """A region's wage bill."""
        new = total(m.RGSHR1[i, r] * m.V1LAB_O[i] * m.w1lab_o[i] * m.rgshr1[i, r] for i in m.IND)
        return per(new, total(m.RGSHR1[i, r] * m.V1LAB_O[i] for i in m.IND), m.phi)

    @b.define("IND REG", source="ORANI-G")
    def regemploy(m: Model, i: Index, r: Index) -> Expr:
        """An industry's employment in a region."""
        return m.employ[i] * m.rgshr1[i, r]

    @b.define("REG", source="ORANI-G")
    def regemploy_i(m: Model, r: Index) -> Expr:
        """A region's employment, with wage-bill weights."""
        return _total(m, volume_index, _jobs, r)

    @b.define("REG", source="ORANI-G")
    def regx1prim_i(m: Model, r: Index) -> Expr:
        """Gross regional product."""
        return _total(m, volume_index, _product, r)

    @b.define("REG", source="Added", nominal=True)
    def regp1prim_i(m: Model, r: Index) -> Expr:
        """Deflator of gross regional product."""
        return _total(m, price_index, _product, r)

    @b.define("REG", source="ORANI-G")
    def regx3tot(m: Model, r: Index) -> Expr:
        """A region's real household consumption."""

        def purchases(m: Model) -> Iterator[Flow]:
            for c, s in HOUSEHOLDS.cells(m):
                yield Flow(m.RGSHR3[c, r] * m.V3PUR[c, s], m.p3[c, s], m.x3[c, s] * m.rgshr3[c, r])

        return volume_index(purchases, m)

    @b.define("IND REG", source="ORANI-G", kind=Kind.CHANGE)
    def regx1primcon(m: Model, i: Index, r: Index) -> Expr:
        """An industry's contribution to gross regional product."""
        weight = _weight(m, _product, m.regp1prim_i[r], i, r)
        return 100 * before(m.regx1prim_i[r]) * weight * (m.regx1tot[i, r] - 1)

    @b.define("IND REG", source="ORANI-G", kind=Kind.CHANGE)
    def regemploycon(m: Model, i: Index, r: Index) -> Expr:
        """An industry's contribution to a region's employment."""
        weight = _weight(m, _jobs, m.regw1lab_io[r] / m.regemploy_i[r], i, r)
        return 100 * before(m.regemploy_i[r]) * weight * (m.regemploy[i, r] - 1)

    @b.define(source="Added")
    def regx1prim_ir(m: Model) -> Expr:
        """The product of all regions: output, with value-added weights."""
        return _total(m, volume_index, _national)

    @b.define(source="Added", nominal=True)
    def regp1prim_ir(m: Model) -> Expr:
        """Deflator of the product of all regions."""
        return _total(m, price_index, _national)

    @b.define("REG", source="ORANI-G")
    def regadv(m: Model, r: Index) -> Expr:
        """A region's advantage: its product relative to the nation's."""
        return m.regx1prim_i[r] / m.regx1prim_ir

    @b.define("IND REG", source="ORANI-G", kind=Kind.CHANGE)
    def regadvantage(m: Model, i: Index, r: Index) -> Expr:
        """An industry's contribution to a region's advantage.

        It is its share of the advantage, and what it gains on the region, less what it gains on the
        nation. The last two add up to zero over industries.
        """
        weight, pace = (
            _weight(m, _product, m.regp1prim_i[r], i, r),
            m.regx1tot[i, r] / m.regx1prim_i[r],
        )
        nation = _weight(m, _national, m.regp1prim_ir, i) * (m.x1tot[i] / m.regx1prim_ir - 1)
        gains = (weight * (pace - 1) - nation) * (m.regadv[r] + 1)
        return 50 * before(m.regadv[r]) * (weight * (pace + 1) * (m.regadv[r] - 1) + gains)

"""Read and check the assumptions: groups.csv and economy.toml."""

import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from orani_pyomo.errors import DataError
from orani_pyomo.files.tables import read_table
from orani_pyomo.files.text import read_toml
from orani_pyomo.names import fold, listing, suggestion

PARAMETERS = ("SLAB", "P028", "SCET", "BETR", "EXNT", "P021", "DGDP", "RWLD")
FINAL_USERS = ("households", "government", "investment", "inventories", "exports")
_TEXT = ("code", "name", "division", "assets")


def group_code(cell: Any) -> str | None:
    """The four digits of a group's code, which a spreadsheet may hold as a number like 101.0."""
    found = re.fullmatch(r"(\d{3,4})(\.0)?", str(cell).strip())
    return found[1].zfill(4) if found else None


Code = Annotated[
    str, BeforeValidator(lambda cell: group_code(cell) or cell), Field(pattern=r"^\d{4}$")
]
Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9]{0,11}$")]  # GEMPACK's rule
Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(gt=0, lt=1)]
Size = Annotated[float, Field(ge=0)]
AboveOne = Annotated[float, Field(gt=1)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Group(_Strict):
    """A row of groups.csv."""

    code: Code
    name: Name
    division: str
    assets: Annotated[list[str], BeforeValidator(str.split), Field(min_length=1)]
    tariff: Share
    armington: Size
    individual_exports: Annotated[int, Field(ge=0, le=1)]
    export_elasticity: float
    expenditure_elasticity: Size
    owner_labour: Share
    land: Share


class Capital(_Strict):
    growth: Size
    growth_range: tuple[float, float]
    gross_to_net_range: tuple[AboveOne, AboveOne]
    least_surplus: Rate


class Margin(_Strict):
    titles: Annotated[list[str], Field(min_length=1)]
    in_aggregate: bool


class Asset(_Strict):
    title: str
    depreciation: Rate
    division: str | None = None


class Division(_Strict):
    title: str
    skilled: Share


class JointProducts(_Strict):
    commodities: list[Name]
    shares: dict[str, list[Share]]


class SecondProducer(_Strict):
    group: Code
    share: Share


class Assumptions(_Strict):
    """Everything that the ABS's tables do not say."""

    folder: Path
    rows: list[Group]
    parameters: dict[Literal[PARAMETERS], float]  # type: ignore[valid-type]
    highest_margin_rate: Size
    capital: Capital
    margins: dict[Code, Margin]
    assets: dict[str, Asset]
    divisions: dict[str, Division]
    merged_groups: dict[Code, Code] = {}
    joint_products: dict[Code, JointProducts] = {}
    second_producers: dict[str, SecondProducer] = {}

    @cached_property
    def codes(self) -> list[str]:
        """The groups' codes."""
        return [row.code for row in self.rows]

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The rows of groups.csv by code, with the assets `all` spelt out."""
        table = pd.DataFrame([row.model_dump() for row in self.rows]).set_index("code")
        table["assets"] = [list(self.assets) if a == ["all"] else a for a in table["assets"]]
        return table

    @cached_property
    def commodities(self) -> dict[str, str]:
        """The code of the group that each commodity comes from."""
        return {name: row.code for row in self.rows for name in self.products_of(row)}

    def products_of(self, row: Group) -> list[str]:
        """The commodities that a group's sales are split into."""
        joint = self.joint_products.get(row.code)
        return joint.commodities if joint else [row.name]


def read_assumptions(folder: Path) -> Assumptions:
    """The assumptions in a folder, checked against each other."""
    table, economy = folder / "groups.csv", folder / "economy.toml"
    rows = []
    for row in read_table(table, list(Group.model_fields)):
        cells = {
            name: row[name] if name in _TEXT else row.number(name) for name in Group.model_fields
        }
        rows.append(_validated(Group, cells, f"{row.where}, group {row['code']}"))
    given = read_toml(economy) | {"folder": folder, "rows": rows}
    assumed = _validated(Assumptions, given, str(economy))
    _check_groups(assumed, table)
    _check_economy(assumed, economy)
    return assumed


Model = TypeVar("Model", bound=BaseModel)


def _validated(model: type[Model], given: dict, place: str) -> Model:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        faults = [f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()]
        raise DataError(f"{place}: {'; '.join(faults[:5])}.") from None


def _require_known(path: Path, names: Iterable[str], known: Iterable[str], what: str) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            raise DataError(f"{path}: '{name}' is not {what}. {suggestion(name, choices)}")


def _check_groups(assumed: Assumptions, path: Path) -> None:
    if not assumed.rows:
        raise DataError(f"{path} lists no groups.")
    products = [name for row in assumed.rows for name in assumed.products_of(row)]
    for names in (assumed.codes, [row.name for row in assumed.rows], products):
        if twice := list(pd.Index(names)[pd.Index(map(fold, names)).duplicated()]):
            raise DataError(f"{path}: {listing(twice)} is listed twice.")
    groups = assumed.groups
    _require_known(path, groups["division"], assumed.divisions, "a division in economy.toml")
    _require_known(path, groups["assets"].explode(), assumed.assets, "an asset in economy.toml")
    _require_known(path, assumed.divisions, groups["division"], "the division of any group")


def _check_economy(assumed: Assumptions, path: Path) -> None:
    _require_known(path, PARAMETERS, assumed.parameters, "given under [parameters]")
    seconds = [second.group for second in assumed.second_producers.values()]
    used = [*assumed.margins, *assumed.merged_groups.values(), *assumed.joint_products]
    _require_known(path, used, assumed.codes, "a code in groups.csv")
    new_codes = set(assumed.merged_groups) - set(assumed.codes)
    _require_known(path, assumed.merged_groups, new_codes, "a code that groups.csv leaves out")
    single = [code for code in assumed.codes if code not in assumed.joint_products]
    _require_known(path, [*seconds, *assumed.margins], single, "a group with one product")
    _require_known(path, assumed.second_producers, assumed.commodities, "a commodity")
    owners = [asset.division for asset in assumed.assets.values() if asset.division]
    _require_known(path, owners, assumed.divisions, "a division")
    for low, high in (assumed.capital.growth_range, assumed.capital.gross_to_net_range):
        if low > high:
            raise DataError(f"{path}: the range [{low}, {high}] needs its lower bound first.")
    for code, joint in assumed.joint_products.items():
        _require_known(path, joint.shares, [*assumed.codes, *FINAL_USERS, "others"], "a user")
        _require_known(path, ["others"], joint.shares, f"among the shares of group {code}")
        for user, shares in joint.shares.items():
            if len(shares) != len(joint.commodities) or abs(sum(shares) - 1) > 1e-12:
                raise DataError(
                    f"{path}: group {code} needs {len(joint.commodities)} shares that add up to 1 "
                    f"for user {user}, not {shares}."
                )

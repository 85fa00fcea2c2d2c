"""Where the built-in data, closures and scenarios are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def shipped(folder: str) -> Path:
    """`data`, `closures` or `scenarios`: inside an installed wheel, or beside a checkout."""
    beside = _PACKAGE.parent / folder
    inside = _PACKAGE / "shipped" / folder
    return inside if inside.is_dir() else beside


def shipped_by_name(pattern: str) -> dict[str, Path]:
    """The built-in files that match a pattern such as `scenarios/*.toml`, by their stems."""
    folder, _, rest = pattern.partition("/")
    return {path.stem: path for path in sorted(shipped(folder).glob(rest))}

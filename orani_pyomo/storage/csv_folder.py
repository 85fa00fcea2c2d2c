"""A database as a folder with a CSV file for each header."""

import os
import re
from pathlib import Path

import numpy as np

from orani_pyomo.database.core import Database
from orani_pyomo.database.headers import HEADERS, SETS
from orani_pyomo.errors import DataError
from orani_pyomo.files.backups import is_backup
from orani_pyomo.files.output import as_text, finish_interrupted, whole_folder, written_files
from orani_pyomo.files.sheets import TEXT_SUFFIXES, TextSheet
from orani_pyomo.files.text import find_file, read_text, shared_code_page
from orani_pyomo.files.workbooks import WORKBOOK_SUFFIXES
from orani_pyomo.names import listing
from orani_pyomo.storage.from_tables import Candidate, from_tables
from orani_pyomo.storage.to_tables import METADATA, StoredTable, to_tables

METADATA_FILE = f"{METADATA}.json"


def read_csv_folder(folder: str | os.PathLike) -> Database:
    """The database in a folder of CSV files."""
    folder = Path(folder)
    finish_interrupted(folder)
    files = _tables_in(folder)
    texts = [file for file in files if file.suffix.lower() in TEXT_SUFFIXES]
    page = shared_code_page(file for file in texts if file.stem.upper() in SETS)
    candidates = []
    for file in files:
        # The names in an array are checked against the sets, so a wrong code page would show.
        sheet = TextSheet(file, warn=file.stem.upper() not in HEADERS, code_page=page)
        candidates.append(Candidate(file.stem, sheet, file in texts))
    metadata = find_file(folder, METADATA_FILE)
    return from_tables(str(folder), candidates, read_text(metadata) if metadata.exists() else None)


def write_csv_folder(db: Database, folder: str | os.PathLike) -> None:
    """Write a database at full precision, in place of one that we wrote there before."""
    tables, metadata = to_tables(db)
    with whole_folder(folder, "a database") as draft:
        _refuse_other_database(Path(folder))
        (draft / METADATA_FILE).write_bytes(metadata.encode())
        for table in tables:
            text = _csv(table)
            # Without the mark, Excel takes accented names for a Windows code page.
            encoded = text.encode("ascii" if text.isascii() else "utf-8-sig")
            (draft / f"{table.name}.csv").write_bytes(encoded)


def _tables_in(folder: Path) -> list[Path]:
    """The files that may be tables. Hidden files, backups and spreadsheets' lock files are not."""
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise DataError(f"Cannot read the folder {folder}: {error.strerror}.") from None
    names = [name for name in names if not is_backup(name)]
    suffixes = TEXT_SUFFIXES + WORKBOOK_SUFFIXES
    return [folder / n for n in names if n.lower().endswith(suffixes) and n[0] not in ".~"]


def _refuse_other_database(folder: Path) -> None:
    """A header that we did not write would stay, and become part of the new database."""
    ours = written_files(folder)
    theirs = [
        file.name
        for file in (_tables_in(folder) if folder.is_dir() else [])
        if file.name not in ours
        and file.suffix.lower() in TEXT_SUFFIXES
        and file.stem.strip().upper() in HEADERS.keys() | SETS.keys()
    ]
    if theirs:
        raise DataError(
            f"{folder} already holds {listing(theirs)}, which orani did not write and will not "
            "overwrite or mix with another database. Choose another folder."
        )


def _csv(table: StoredTable) -> str:
    # Each name is quoted once and not once a row, as the csv module would do.
    columns = [
        np.array([_cell(name) for name in names], dtype=object)[places].tolist()
        for names, places in table.labels
    ]
    if table.values is not None:
        columns.append(map(repr, table.values.tolist()))
    rows = [map(_cell, table.columns), *zip(*columns, strict=True)]
    return "\n".join(map(",".join, rows)) + "\n"


def _cell(name: str) -> str:
    text = as_text(name)
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\t\n\r]', text) else text

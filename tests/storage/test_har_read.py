"""The reader, on files that are put together here byte by byte."""

import random
import struct
import tracemalloc

import numpy as np
import pytest

from orani_pyomo.errors import DataError
from orani_pyomo.storage import har_read
from orani_pyomo.storage.har import read_har

HUGE = 2**31 - 1


def ints(*numbers):
    return struct.pack(f"<{len(numbers)}i", *numbers)


def reals(*numbers):
    return struct.pack(f"<{len(numbers)}f", *numbers)


def seven(*sizes):
    return (*sizes, *[1] * (7 - len(sizes)))


def header(name, kind, sizes, *bodies, long_name=b"About it"):
    description = kind + long_name.ljust(70) + ints(len(sizes), *sizes)
    records = [name.ljust(4), *(b"    " + body for body in (description, *bodies))]
    return b"".join(ints(len(record)) + record + ints(len(record)) for record in records)


def names(*texts):
    return b"".join(text.ljust(12) for text in texts)


def elements(*texts):
    return ints(1, len(texts), len(texts)) + names(*texts)


def sets(statuses, *texts, singles=()):
    start = ints(statuses.count(b"k"), 1, len(texts)) + names(b"COEF") + ints(1)
    return (
        start + names(*texts) + statuses + ints(*[0] * len(texts), len(singles)) + names(*singles)
    )


def dense(sizes, *blocks):
    bodies = [ints(2 * len(blocks) + 1, 7, *seven(*sizes))]
    for done, (ranges, values) in enumerate(blocks):
        left = 2 * (len(blocks) - done)
        bodies += [ints(left, *ranges, *[1] * (14 - len(ranges))), ints(left - 1) + reals(*values)]
    return bodies


def sparse(places, values):
    count = len(places)
    return [ints(count, 4, 4) + b" " * 80, ints(1, count, count, *places) + reals(*values)]


def unlabelled(sizes, *blocks):
    return header(b"BAD", b"RLFULL", seven(*sizes), *dense(sizes, *blocks))


def scattered(sizes, places, name=b"BAD"):
    return header(name, b"RLSPSE", seven(*sizes), *sparse(places, places))


COM = elements(b"Wool", b"Coal")
SAMPLE = {
    "Text": header(b"Text", b"1CFULL", (3, 2), ints(2, 3, 2) + b"a  b", ints(1, 3, 1) + b"cd"),
    "INT": header(
        b"INT",
        b"2IFULL",
        (2, 2),
        ints(2, 2, 2, 1, 2, 2, 2, 3, HUGE),
        ints(1, 2, 2, 1, 2, 1, 1, 1, -2),
    ),
    "MAT": header(b"MAT", b"2RFULL", (2, 1), ints(1, 2, 1, 1, 2, 1, 1) + reals(0.1, 2)),
    "RL": header(
        b"RL",
        b"RLFULL",
        seven(2, 1, 2),
        *dense((2, 1, 2), ((1, 1, 1, 1, 1, 2), (1, 3)), ((2, 2, 1, 1, 1, 2), (2, 4))),
    ),
    "RLS": scattered((2, 3), (6, 2), b"RLS"),
    "TWO": header(
        b"TWO", b"RESPSE", seven(2, 2), sets(b"kk", b"COM", b"COM"), COM, *sparse([2], [7])
    ),
    "MIX": header(
        b"MIX",
        b"REFULL",
        seven(2, 1, 1),
        sets(b"keu", b"COM", b"SRC", b"YEAR", singles=[b"imp"]),
        COM,
        *dense((2,), ((1, 2), (5, 6))),
    ),
    "ONE": header(b"ONE", b"REFULL", seven(), sets(b""), *dense((), ((), (-1.5,)))),
}
WHOLE = b"".join(SAMPLE.values())


@pytest.fixture
def read(tmp_path):
    def read_bytes(data):
        (tmp_path / "given.har").write_bytes(data)
        return read_har(tmp_path / "given.har")

    return read_bytes


def test_every_type_of_record(read):
    got = read(WHOLE)
    assert list(got) == list(SAMPLE)
    assert got["Text"] == ["a", " b", "cd"]
    assert got["Text"].long_name == "About it"
    assert {name: value.values.tolist() for name, value in got.items() if name != "Text"} == {
        "INT": [[1, 3], [-2, HUGE]],
        "MAT": [float(np.float32(0.1)), 2],
        "RL": [[[1, 3]], [[2, 4]]],
        "RLS": [[0, 0, 0], [2, 0, 6]],
        "TWO": [[0, 0], [7, 0]],
        "MIX": [[[5]], [[6]]],
        "ONE": -1.5,
    }
    assert (got["INT"].dtype, got["MAT"].dtype, got["TWO"].dtype) == ("int64", "float64", "float64")


def test_sets_name_the_dimensions(read):
    got = read(WHOLE)
    assert got["TWO"].sel(COM="Coal", COM_2="Wool") == 7
    assert got["TWO"].attrs == {
        "long_name": "About it",
        "har_type": "RE",
        "coefficient": "COEF",
        "sets": ("COM", "COM"),
    }
    assert got["MIX"].sel(COM="Coal", SRC="imp").isel(YEAR=0) == 6
    assert "YEAR" not in got["MIX"].coords
    assert got["RLS"].dims == ("dim_1", "dim_2")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_accents(read, encoding):
    word = "Cœur café".encode(encoding)
    got = read(header(b"COM", b"1CFULL", (1, 12), elements(word), long_name=word))["COM"]
    assert got == ["Cœur café"]
    assert got.long_name == "Cœur café"


@pytest.mark.parametrize(
    "data, cause",
    [
        (b"", "it is empty"),
        (b"COM,value\nWool,1\n", "does not start with a header's name"),
        (b"PK\x03\x04" + bytes(40), "does not start with a header's name"),
        (b"\xfd\x10XXCD\x14" + bytes(40), "Lahey"),
    ],
)
def test_foreign_files(read, data, cause):
    with pytest.raises(DataError, match=f"given.har: not a header-array file.*{cause}"):
        read(data)


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path / "none.har", tmp_path):
        with pytest.raises(DataError, match=f"{path.name}: cannot be read"):
            read_har(path)


@pytest.mark.parametrize("name", SAMPLE)
def test_a_cut_anywhere_in_a_header_names_it(read, name):
    for length in range(12, len(SAMPLE[name])):
        with pytest.raises(DataError, match=f"given.har: .*header {name}"):
            read(SAMPLE[name][:length])


DAMAGED = {
    "runs past the end": ints(4) + b"BAD " + ints(4, HUGE),
    "is damaged": scattered((2,), [1])[:-1] + b"\x01",
    "appears twice": scattered((2,), [1]) * 2,
    "unknown type 'DE FULL'": header(b"BAD", b"DEFULL", seven()),
    "claims 8 dimensions": header(b"BAD", b"RLFULL", (1,) * 8),
    "impossible size -1": unlabelled((-1,)),
    "impossible size 0 x": unlabelled((0, HUGE, HUGE, HUGE)),
    "holds 1 values": unlabelled((HUGE,), ((1, HUGE), [1])),
    "overlap": unlabelled((2,), ((1, 1), [1]), ((1, 1), [2])),
    "block of values that lies outside": unlabelled((2,), ((2, 3), [1, 2])),
    "2 values for a block of 1": unlabelled((2,), ((1, 1), [1, 2])),
    "both as 2 x 3 and as 3 x 2": header(b"BAD", b"RLFULL", seven(2, 3), *dense((3, 2))),
    "wrong length": header(b"BAD", b"1CFULL", (HUGE, 0), ints(1, HUGE, HUGE)),
    "more records": header(b"BAD", b"1CFULL", (2, 12), COM, COM),
    "position lies outside": scattered((2,), [0]),
    "two values for one cell": scattered((2,), [1, 1]),
    "without element names may have 10,000,000": scattered((HUGE,), [1]),
    "should list 99999 elements of COM": header(
        b"BAD", b"RESPSE", seven(99999), sets(b"k", b"COM"), COM, *sparse([], [])
    ),
    "99999 cells along COM, but names 2": header(
        b"BAD", b"RESPSE", seven(2, 99999), sets(b"kk", b"COM", b"COM"), COM
    ),
    "sparse header may have 100,000,000": header(
        b"BAD", b"RESPSE", (20,) * 7, sets(b"k" * 7, *[b"S"] * 7), elements(*[b"e"] * 20)
    ),
}


@pytest.mark.parametrize("cause", DAMAGED)
def test_damage_is_named_and_takes_no_memory(read, cause):
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match=f"given.har: .*header BAD.*{cause}"):
            read(DAMAGED[cause])
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_sparse_headers_share_a_limit(read, monkeypatch):
    monkeypatch.setattr(har_read, "MAX_FILE_CELLS", 100)
    with pytest.raises(DataError, match="header B takes the file's sparse headers past 100"):
        read(scattered((60,), [1], b"A") + scattered((60,), [1], b"B"))


def mutate(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data))
        number = rng.choice([0, 1, 2, 4, 7, 8, -1, 70000, HUGE, -HUGE, 0x7FA00000])
        data[at : at + 4] = rng.choice([ints(number), ints(number), rng.randbytes(4), b""])
    return bytes(data)


@pytest.mark.filterwarnings("error")
def test_random_damage_is_read_or_refused(read):
    rng = random.Random(1)
    refused = 0
    for _ in range(1500):
        try:
            read(mutate(rng.choice(list(SAMPLE.values())), rng))
        except DataError as error:
            assert "given.har" in str(error)
            refused += 1
    assert 750 < refused < 1500

"""However a file is damaged, reading it either works or raises `InputError`."""

import io
import os
import random
import zipfile

import pytest

import aghm_jax as aghm
from aghm_jax.files.results.loading import read_front
from tests.files.test_benchmark_formats import MOBKP, VOPTLIB, ZITZLER
from tests.oracles import ROOT
from tests.sheets.tables.test_tables import OPTIONS, workbook

ROUNDS = int(os.environ.get("AGHM_FUZZ_ROUNDS", "400"))
SPLINTERS = [
    *(bytes([byte]) for byte in b'\0\xff\n\r\t ",;.-+e%#(){}[]:=<09'),
    *(
        text.encode()
        for text in (
            "nan",
            "inf",
            "1e400",
            "1e-400",
            "1e308",
            "9" * 30,
            "9" * 5000,
            "null",
            "true",
            "[]",
            "٣",
            "²",
            "€",
            "Total",
            "\\ud800",
        )
    ),
]
TABLE = b"name,value,risk,cost,site,after\nx,1.5,3,1000,n,\ny,8,1,15,n,z\nz,4,9,7,,\nTotal,13.5,13,1022,,\n"


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) + 1)
        filler = chance.choice(
            [b"", chance.choice(SPLINTERS), chance.choice(SPLINTERS), data[chance.randrange(len(data) + 1) :][:20]]
        )
        data = data[:at] + filler + data[at + chance.choice([0, 0, 1, 1, 4, len(data) * (chance.random() < 0.3)]) :]
    return data


def damaged_inside(data, chance):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(packed, "w") as target:
        victim = chance.choice([*source.namelist(), *["xl/worksheets/sheet2.xml"] * 9])
        for name in source.namelist():
            target.writestr(name, damaged(source.read(name), chance) if name == victim else source.read(name))
    return packed.getvalue()


def solve_file(**options):
    return lambda path: aghm.solve(aghm.read(path, **options))


def use_result(path):
    result = aghm.load(path)
    result.items(result.pick())


CASES = {
    "voptlib": (VOPTLIB.encode(), solve_file(), damaged),
    "mobkp": (MOBKP.encode() + b"1\n9 5\n", solve_file(), damaged),
    "zitzler": (ZITZLER.encode(), solve_file(), damaged),
    "csv": (TABLE, solve_file(**OPTIONS, one_per="site", needs="after", require="y"), damaged),
    "utf-16": (TABLE.decode().replace(",", ";").encode("utf-16"), solve_file(**OPTIONS), damaged),
    "zip": (workbook("Plan"), solve_file(**OPTIONS), damaged),
    "xlsx": (workbook("Plan"), solve_file(**OPTIONS), damaged_inside),
    "json result": ((ROOT / "tests/stored/result-1.json").read_bytes(), use_result, damaged),
    "csv result": ((ROOT / "tests/stored/result-1.csv").read_bytes(), use_result, damaged),
    "front": (b"1 2\n3 4.5\n", read_front, damaged),
}


@pytest.mark.parametrize("name", CASES)
def test_only_input_errors(tmp_path, name):
    data, use, damage = CASES[name]
    path, refused = tmp_path / "input", 0
    path.write_bytes(data)
    use(path)
    for seed in range(ROUNDS):
        path.write_bytes(damage(data, random.Random(seed)))
        try:
            use(path)
        except aghm.InputError:
            refused += 1
    assert refused > ROUNDS / 10

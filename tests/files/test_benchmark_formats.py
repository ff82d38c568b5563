import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.files.results.loading import read_front
from tests.oracles import SHARED, needs_shared

VOPTLIB = "# N\n3\n# P\n2\n# K\n1\n# first\n5\n1\n4\n# second\n2\n7\n3\n# weights\n3\n4\n2\n6\n"
MOBKP = "3 2\n6\n3 5 2\n4 1 7\n2 4 3\n"
ZITZLER = "knapsack problem specification (2 knapsacks, 3 items)\n" + "".join(
    f"=\nknapsack {number}:\n capacity: +6.5\n"
    + "".join(
        f" item {item + 1}:\n  weight: +{weight}\n  profit: +{profits[item]}\n" for item, weight in enumerate((3, 4, 2))
    )
    for number, profits in ((1, (5, 1, 4)), (2, (2, 7, 3)))
)


def written(tmp_path, text):
    (tmp_path / "problem").write_bytes(text.encode())
    return tmp_path / "problem"


@pytest.mark.parametrize(
    "text",
    [VOPTLIB, VOPTLIB.replace("\n", "\r", 5).replace("\n", "\r\n"), VOPTLIB.replace("# N\n3\n", "# size 3\n\n# N3\n\n"),
     VOPTLIB.replace("# N\n", "# N3\n"), MOBKP, MOBKP + "2\n9 5\n5 10\n", ZITZLER, "\ufeff" + ZITZLER],
)  # fmt: skip
def test_each_format_is_detected(tmp_path, text):
    assert aghm.solve(aghm.read(written(tmp_path, text))).objectives.tolist() == [[5, 10], [9, 5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (VOPTLIB[:-2], "ends after line 18, where capacity 1 should follow"),
        (VOPTLIB + "8\n", "Line 20: '8' is more data"),
        (VOPTLIB.replace("7", "nan"), "Line 13, profit 2 of item 2: 'nan' is not a number"),
        ("999999999999 2\n", "items is 999,999,999,999"),
        (MOBKP + "2\n9 5\n", "front point 2"),
        (ZITZLER.replace("  weight: +4\n", "", 1), "Line 9: expected 'weight:' of item 2"),
        (ZITZLER[:-14], "ends after line"),
        ("name,a\nx,1\n", "`maximize`"),
    ],
)
def test_faults_are_named_with_their_place(tmp_path, text, message):
    with pytest.raises(aghm.InputError, match=f"problem: .*{message}"):
        aghm.read(written(tmp_path, text))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(1 << 36)
    with pytest.raises(aghm.InputError, match="limit of 512 MiB"):
        aghm.read(tmp_path / "huge")


def test_reference_fronts(tmp_path):
    for text in (MOBKP + "2\n9 5\n5 10\n", "9 5\r\n5\t10\n", "# front\n9,5\n5,10"):
        assert read_front(written(tmp_path, text)).tolist() == [[9, 5], [5, 10]]


@needs_shared
def test_every_published_instance_reads():
    paths = [
        *SHARED.glob("instances/*/*.dat"),
        *SHARED.glob("instances/*/*.in"),
        *SHARED.glob("instances/*/knapsack.*.[23]"),
    ]
    assert len(paths) >= 22
    for path in paths:
        problem = aghm.read(path)
        assert str(problem.item_count) in path.name
        assert np.all(problem.capacities < problem.weights.sum(0))

import copy
import pickle

import numpy as np
import pytest

import olatree as ot

FULL = ot.Trees(
    [[0, -1], [0, 0], [0, 1]],
    ["a", "b", "c"],
    lengths=np.arange(12).reshape(3, 2, 2),
    stems=[1, np.nan, 3],
    joined=np.zeros((3, 2)),
    weights=[1, 2, 3],
    names=["x", "y", "z"],
)


@pytest.mark.parametrize(
    ("index", "rows"),
    [(1, [1]), (-1, [2]), (slice(None, None, -2), [2, 0]), ([True, False, True], [0, 2]),
     (np.array([2, 2]), [2, 2]), ([], [])],
)  # fmt: skip
def test_indexing(index, rows):
    picked = FULL[index]
    assert picked.names == tuple(FULL.names[row] for row in rows)
    assert ot.to_newick(picked) == [ot.to_newick(FULL)[row] for row in rows]
    np.testing.assert_array_equal(picked.weights, FULL.weights[rows])


def test_bad_indices():
    for index, error in [
        (3, IndexError),
        ([True], IndexError),
        (0.5, TypeError),
        ((0, 1), TypeError),
    ]:
        with pytest.raises(error):
            FULL[index]


def test_immutable_and_picklable():
    codes = np.zeros((1, 2), np.int16)
    trees = ot.Trees(codes)
    codes[0, 1] = 99
    assert trees.codes[0, 1] == 0
    for twin in (FULL, pickle.loads(pickle.dumps(FULL)), copy.deepcopy(FULL), ot.parse(list(FULL))):
        assert twin == FULL
        with pytest.raises(ValueError, match="read-only"):
            twin.codes[0, 0] = 1
        with pytest.raises(AttributeError):
            twin.rooted = False
    assert FULL[0] != FULL[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"codes": [[0, 1], [0, 2]]}, "Row 1, entry 2 .* is 2, outside the allowed range -1 to 1"),
        ({"codes": [0, 65536]}, "65536"),
        ({"codes": np.array([0, 2**64 - 1], np.uint64)}, "allowed range"),
        ({"codes": [0, 10**30]}, "allowed range"),
        ({"codes": [0, 0.5]}, "not a whole number"),
        ({"codes": [0, np.nan]}, "not a whole number"),
        ({"codes": [[0], [0, 1]]}, "equal length"),
        ({"codes": "0,1"}, "must be numbers"),
        ({"codes": None}, "codes"),
        ({"codes": [[[0]]]}, "shape"),
        ({"taxa": ["a", "b"]}, "needs 3 taxa"),
        ({"taxa": ["a", "b", "a"]}, "twice"),
        ({"taxa": ["a", "b", ""]}, "empty"),
        ({"taxa": ["a", "b", "c\nd"]}, "control character"),
        ({"taxa": "abc"}, "sequence of names"),
        ({"lengths": [1, 2]}, "shape"),
        ({"lengths": [[1, 2], [3, np.inf]]}, "infinite"),
        ({"joined": [1, 0]}, "cannot be joined"),
        ({"joined": [0, 1], "lengths": [[1, 2], [3, 4]]}, "not real"),
        ({"weights": [-1]}, "negative"),
        ({"names": ["a", "b"]}, "2 names"),
        ({"rooted": None}, "True or False"),
    ],
)
def test_bad_parts(arguments, message):
    with pytest.raises(ot.OlaError, match=message):
        ot.Trees(**{"codes": [0, -1]} | arguments)


def test_validity():
    assert ot.is_valid([0.0, -1.0]) is True
    rows = [[0, 1], [1, 0], [0, -2], [0, 0.5], [0, np.nan], [0, np.inf]]
    assert ot.is_valid(rows).tolist() == [True] + [False] * 5
    assert not ot.is_valid(np.array([0, -32768], np.int16))
    assert not ot.is_valid([0, -1, -1], [0, 1, 0])
    assert [bound.tolist() for bound in ot.bounds(5, rooted=False)] == [[0, -1, -2], [0, 1, 2]]

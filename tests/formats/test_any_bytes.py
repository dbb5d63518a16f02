import random
from pathlib import Path

import pytest

from tests.fuzz import target
from tests.helpers import slow

FINDINGS = sorted(Path(target.__file__).with_name("findings").glob("*"))


def mutate(rng, data, others):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        donor = rng.choice(others)
        insert = rng.choice(
            [b"", rng.randbytes(1), rng.choice(target.TOKENS).encode(), donor[start:][:9]]
        )
        data = data[:start] + insert + data[start + rng.choice([0, 0, 1, 3]) :]
    return data


@pytest.mark.parametrize("seed", [0, *slow(1, 2, 3)])
def test_any_bytes_give_trees_or_an_error(seed):
    rng, seeds = random.Random(seed), target.seeds()
    for _ in range(1000):
        data = rng.randbytes(2) + mutate(rng, rng.choice(seeds)[2:], seeds)
        target.check(data)
        target.check_kernels(data[1:])
    for size in range(40):
        target.check(rng.randbytes(size))


@pytest.mark.parametrize("path", FINDINGS, ids=lambda path: path.name)
def test_what_fuzzing_found(path):
    target.check(path.read_bytes())
    target.check_kernels(path.read_bytes())

import dataclasses
import inspect
import typing

import pytest

import olatree as ot
from olatree.formats.pieces.options import Options, ReadOptions, checked_options
from tests.helpers import RUNS

TAKERS = [
    (ot.parse, ["(a,b);"]),
    (ot.iter_read, [RUNS[0]]),
    (ot.cluster.topologies, [RUNS[0]]),
    (ot.cluster.to_store, [RUNS[0], "unwritten.zarr"]),
]


def test_read_and_the_other_functions_have_the_same_options():
    _, *keywords = inspect.signature(ot.read).parameters.values()
    assert {
        k.name: typing.get_type_hints(ot.read)[k.name] for k in keywords
    } == ReadOptions.__annotations__
    assert checked_options("read", {k.name: k.default for k in keywords}) == Options()


@pytest.mark.parametrize(("function", "arguments"), TAKERS)
def test_a_misspelt_option_is_reported_under_the_function(function, arguments):
    assert typing.get_type_hints(function)["options"] == typing.Unpack[ReadOptions]
    with pytest.raises(TypeError, match=rf"^{function.__name__}\(\).*'burn_in'.*mean 'burnin'"):
        function(*arguments, burn_in=1)


def test_checked_options_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        checked_options("read", {"thin": 2}).thin = 0

"""A bound on the reticulation number, after Markin and Anderson (arXiv:2509.16405)."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass

from olatree._base.seeds import Seed, generator
from olatree._base.threads import thread_count
from olatree._coerce import TreeLike, as_trees
from olatree._kernels.distances import corrected
from olatree._nodes.sweeps import whole_parents
from olatree.analysis.order_search import Budget, core_leaves, search_order
from olatree.analysis.tally import merge, ungrouped
from olatree.edit import reorder
from olatree.errors import OlaError, check_count, warn
from olatree.trees import Trees, require_whole, taxa_of

DEFAULT_BUDGET = 2_000_000


@dataclass(frozen=True)
class Reticulation:
    """What `reticulation` found.

    Attributes
    ----------
    count : int
        So many reticulation events are enough to explain the trees.
    order : tuple of str
        The leaf order that gives this count.
    forest : tuple of tuple of str
        The taxa of each of the ``count + 1`` parts of an acyclic agreement forest. The first part
        holds the root. Each later one is a group that moved, and hangs from earlier parts only.
    minimal : bool
        True if no fewer events can do. Otherwise `count` is an upper bound.
    """

    count: int
    order: tuple[str, ...]
    forest: tuple[tuple[str, ...], ...]
    minimal: bool


def reticulation(
    trees: TreeLike,
    *,
    order: str | Iterable[str] | None = None,
    budget: int = DEFAULT_BUDGET,
    seconds: float | None = None,
    seed: Seed = None,
    threads: int | None = None,
) -> Reticulation:
    """Bound the reticulation events that rooted trees need, and say which lineages moved.

    Polytomies are read as uncertainty, and resolved so that the trees agree where they can.

    Parameters
    ----------
    trees : Trees or Newick
        Two or more rooted trees on the same taxa.
    order : str or sequence of str, optional
        Use this leaf order, such as that of collection dates, instead of searching.
    budget : int
        How many leaves the search may try to take off. It stops earlier once it has a proof.
    seconds : float, optional
        Also stop after this time. The result then depends on the machine's speed.
    seed, threads : optional
        A seed fixes the result, for any number of threads.

    Examples
    --------
    >>> found = ot.reticulation("(((a,b),c),d); (((a,b),d),c);", order=["a", "b", "c", "d"])
    >>> found.count, found.forest, found.minimal
    (1, (('a', 'b', 'c'), ('d',)), True)
    """
    if seconds is not None and not (isinstance(seconds, numbers.Real) and seconds > 0):
        raise OlaError(f"seconds must be a positive number, not {seconds!r}.")
    if order is not None and (seconds is not None or budget != DEFAULT_BUDGET):
        warn("budget and seconds have no effect with a given order: nothing is searched.")
    return find(
        as_trees(trees), order, Budget(check_count("budget", budget, 1), seconds), seed, threads
    )


def check_comparable(trees: Trees) -> None:
    if not trees.rooted:
        raise OlaError(
            "Reticulation needs rooted trees, but these are unrooted. Root them on an outgroup "
            "(--outgroup, or edit.reroot), or if they are rooted as written, read them with "
            "--rooted (rooted=True)."
        )
    require_whole(trees, "Reticulation")
    if len(trees) < 2:
        raise OlaError(f"Reticulation compares two or more trees, not {len(trees)}. Give them all.")


def find(
    trees: Trees, order: str | Iterable[str] | None, budget: Budget, seed: Seed, threads: int | None
) -> Reticulation:
    check_comparable(trees)
    thread_count(threads)
    distinct, proved = merge([ungrouped(trees)]).topologies, False
    if order is None:
        indices, proved = search_order(distinct, budget, generator(seed), threads)
        order = taxa_of(trees).take(indices).names
    ordered, n = reorder(distinct, order), trees.n_taxa
    steps = corrected.steps(whole_parents(ordered))
    places = corrected.Resolver(len(ordered), n).agreed_places(steps).tolist()
    # A counted leaf founds a part. Any other leaf belongs to the part of its place.
    parts, count = [0] * n, 0
    for leaf in range(1, n):
        count += places[leaf] < 0
        parts[leaf] = count if places[leaf] < 0 else parts[places[leaf] % n]
    forest: list[list[str]] = [[] for _ in range(count + 1)]
    for name, leaf in zip(
        trees.taxa, taxa_of(ordered).locate(taxa_of(trees)).tolist(), strict=True
    ):
        forest[parts[leaf]].append(name)
    minimal = proved or count == 0 or (count == 1 and len(core_leaves(distinct)) > 1)
    return Reticulation(count, ordered.taxa, tuple(map(tuple, forest)), minimal)

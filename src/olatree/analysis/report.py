"""The facts that `olatree summary` gives, as plain data and as text."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from olatree._nodes.sketch import sketch
from olatree.analysis.convergence import FEWEST_TREES, ess, thinning_for_ess
from olatree.analysis.summaries import (
    ASDSF_MIN_FREQUENCY,
    Disagreement,
    credible_size,
    disagreements,
    majority_tree,
    ranked,
    split_deviations,
)
from olatree.analysis.tally import Grouped, run_shares, shares_of, tally_clades
from olatree.errors import counted
from olatree.formats.newick import to_newick
from olatree.trees import Trees, filled, replace

MOST_DRAWN_TAXA = 80
MOST_NEWICK_CHARACTERS = 2000
# The usual bounds: Tracer's for an ESS, and the MrBayes manual's for split frequencies.
LOW_ESS = 200
HIGH_ASDSF = 0.05
HIGH_GAP = 0.25  # between the frequencies of one clade


@dataclass
class Summary:
    facts: dict[str, Any]
    supported: Trees | None  # the consensus

    def lines(self) -> Iterator[str]:
        facts, credible = self.facts, self.facts["credible_set"]
        trees = counted(facts["trees"], "rooted tree" if facts["rooted"] else "unrooted tree")
        yield f"{trees} on {counted(facts['taxa'], 'taxon', 'taxa')}"
        if len(facts["runs"]) > 1:
            for run in facts["runs"]:
                topologies = counted(run["topologies"], "topology", "topologies")
                yield f"  {run['file']}: {counted(run['trees'], 'tree')}, {topologies}"
        yield f"\nDistinct topologies: {facts['topologies']:,}"
        size = counted(credible["topologies"], "topology", "topologies")
        yield f"{100 * credible['level']:g}% credible set: {size}, holding {credible['share']:.1%}"
        if facts["asdsf"] is not None:
            yield (
                f"Average standard deviation of split frequencies: {facts['asdsf']:.6f} "
                f"(largest {facts['max_sdsf']:.6f})"
            )
        for run in facts["runs"]:
            if run["ess"] is not None:
                whose = f" of {run['file']}" if len(facts["runs"]) > 1 else ""
                thinned = f" (from one tree in {run['ess_thin']:,})" if run["ess_thin"] > 1 else ""
                yield f"Effective sample size{whose}: {run['ess']:,.0f}{thinned}"
        if facts["disagreements"]:
            kind = "Clades" if facts["rooted"] else "Splits"
            yield f"\n{kind} that differ most, with their frequency in each run:"
        for clade in (Disagreement(**x) for x in facts["disagreements"]):
            yield f"  {'  '.join(f'{x:.2f}' for x in clade.frequencies)}  {clade.text(8)}"
        yield "\nMost frequent topologies:"
        for place, topology in enumerate(facts["most_frequent"], 1):
            yield f"{place:3}. {topology['share']:6.2%}  {_brief(topology['newick'])}"
        if self.supported is None:
            yield "\nThe trees differ in their taxa, so there is no consensus. Trees with each:"
            held = sorted(facts["trees_by_taxon"].items(), key=lambda item: -item[1])
            yield from (
                f"{count:8,}  {count / facts['trees']:6.1%}  {name}" for name, count in held
            )
            return
        yield "\nMajority-rule consensus, with clade frequencies:"
        if facts["taxa"] <= MOST_DRAWN_TAXA:
            supports = enumerate(self.supported.edge_data["support"][0].tolist())
            yield from sketch(self.supported, {slot: f"{x:.2f}" for slot, x in supports if x > 0})
        yield "\n" + _brief(facts["consensus"])


def _brief(newick: str) -> str:
    if len(newick) <= MOST_NEWICK_CHARACTERS:
        return newick
    return f"{newick[:60]}... (--json has the whole tree)"


def _tagged_newick(supported: Trees) -> str:
    rounded = supported.edge_data.changed(lambda supports: supports.round(4))
    (text,) = to_newick(replace(supported, edge_data=rounded))
    return f"[&{'R' if supported.rooted else 'U'}] {text}"


def summarise(
    grouped: Grouped,
    runs: Sequence[tuple[str, int]],
    *,
    level: float,
    threshold: float,
    top: int,
    threads: int | None,
    from_chains: bool,
) -> Summary:
    """`runs` has the name and the number of trees of each consecutive run.

    `from_chains` says that they are known to come from MCMC.
    """
    counts = [count for _, count in runs]
    several, ends = len(runs) > 1, np.cumsum(counts)
    shares = np.vstack([shares_of(grouped), *(run_shares(grouped, counts) if several else [])])
    supported, asdsf, max_sdsf, best = None, None, None, ranked(grouped)
    culprits = []
    if best.present is None:
        at_least = ASDSF_MIN_FREQUENCY if several else 0.5
        clades = tally_clades(grouped.topologies, shares, at_least, threads)
        supported = majority_tree(clades, threshold)
        if several:
            asdsf, max_sdsf = split_deviations(clades.frequencies[1:], ASDSF_MIN_FREQUENCY)
        if several and min(counts) > 1:  # Single trees would all differ by 1.
            culprits = disagreements(clades, clades.frequencies[1:])
    weights = filled(best, "weights")
    size = credible_size(weights, level)
    facts = {
        "trees": sum(counts),
        "taxa": best.n_taxa,
        "rooted": best.rooted,
        "runs": [
            {"file": name} | _run_facts(grouped, slice(end - n, end), threads)
            for (name, n), end in zip(runs, ends.tolist(), strict=True)
        ],
        "topologies": len(best),
        "credible_set": {"level": level, "topologies": size, "share": math.fsum(weights[:size])},
        "most_frequent": [
            {"share": share, "newick": newick}
            for share, newick in zip(weights[:top].tolist(), to_newick(best[:top]), strict=True)
        ],
        "consensus": None if supported is None else _tagged_newick(supported),
        "asdsf": asdsf,
        "max_sdsf": max_sdsf,
        "disagreements": [clade._asdict() for clade in culprits],
    }
    if grouped.topologies.present is not None:
        holders = np.bincount(grouped.members) @ grouped.topologies.present
        facts["trees_by_taxon"] = dict(zip(best.taxa, holders.tolist(), strict=True))
    facts["warnings"] = list(_warnings(facts, grouped, from_chains))
    return Summary(facts, supported)


def _run_facts(grouped: Grouped, rows: slice, threads: int | None) -> dict[str, Any]:
    members, weights, like = grouped.members[rows], grouped.weights[rows], grouped.topologies
    is_chain = (weights == weights[0]).all() and like.present is None
    step = thinning_for_ess(len(members), like.n_taxa)
    has_ess = is_chain and len(members) >= FEWEST_TREES
    return {
        "trees": len(members),
        "topologies": len(np.unique(members)),
        "ess": ess(like[members[::step]], threads=threads) if has_ess else None,
        "ess_thin": step if has_ess else None,
    }


def _low_ess(run: dict[str, Any], from_chains: bool) -> str:
    """Gene trees and bootstraps are independent, so their ESS is low only if they are few."""
    is_correlated = run["ess"] is not None and run["ess"] < run["trees"] / run["ess_thin"] / 2
    if run["ess"] is None or run["ess"] >= LOW_ESS or not (from_chains or is_correlated):
        return ""
    if run["topologies"] == 1:
        cause = "It never left one topology, so it is stuck or very sure."
    elif from_chains:
        cause = "Run the chain for longer, or skip more as burn-in."
    else:
        cause = "Trees that follow each other are alike. That matters only if they come from MCMC."
    return f"The ESS of {run['file']} is low: {run['ess']:.0f}, under {LOW_ESS}. {cause}"


def _disagreement(facts: dict[str, Any], from_chains: bool) -> str:
    worst = Disagreement(**facts["disagreements"][0]) if facts["disagreements"] else None
    advice = "Do not pool them; run them for longer." if from_chains else "Pooling would hide that."
    named = ""
    if worst is not None:
        lowest, highest = min(worst.frequencies), max(worst.frequencies)
        named = (
            f"The group of {worst.text(4)} has {highest:.2f} in one and {lowest:.2f} in another. "
        )
    if facts["asdsf"] is not None and facts["asdsf"] > HIGH_ASDSF:
        return (
            f"The runs disagree: their split frequencies differ by {facts['asdsf']:.3f} on "
            f"average, above {HIGH_ASDSF}. {named}{advice}"
        )
    if worst is not None and np.ptp(worst.frequencies) > HIGH_GAP:
        return f"The runs agree on average, but not on every clade. {named}{advice}"
    return ""


def _warnings(facts: dict[str, Any], grouped: Grouped, from_chains: bool) -> Iterator[str]:
    yield from filter(None, (_low_ess(run, from_chains) for run in facts["runs"]))
    if min(run["trees"] for run in facts["runs"]) > 1:  # Single trees are no runs.
        yield from filter(None, [_disagreement(facts, from_chains)])
    once = int((np.bincount(grouped.members) == 1).sum())
    is_weighted = (grouped.weights != grouped.weights[0]).any()
    if not is_weighted and facts["trees"] >= FEWEST_TREES and once >= 0.9 * facts["trees"]:
        way = "summary-tree" if facts["consensus"] else "support --method concordance"
        yield (
            f"Nearly every topology is unique ({once:,} of {facts['trees']:,} trees), so the "
            f"credible set and the most frequent topologies mean nothing. Go by clades, as {way} "
            "does."
        )

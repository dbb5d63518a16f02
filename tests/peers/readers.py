"""What other programs see in the first tree of a file: for each clade, its values by key.

The length has the key ":". A file that a program refuses gives None.
"""

import re
import subprocess
from collections import defaultdict
from pathlib import Path

import dendropy
import ete4
from Bio import Phylo

HERE = Path(__file__).parent
JARS = ["figtree.jar", "jebl.jar", "../beast-mcmc/beast.jar"]


def _is_nexus(path):
    return path.read_text().upper().startswith("#NEXUS")


def _printed(*command):
    trees = []
    for line in subprocess.run(
        command, capture_output=True, check=True, text=True
    ).stdout.splitlines():
        clade, *pair = line.split("\t")
        if clade == "file":
            trees.append(defaultdict(dict))
        elif clade == "refused":
            trees[-1] = None
        elif len(pair) == 2:
            trees[-1][frozenset(clade.split(","))][pair[0]] = pair[1]
    return trees


def _java(program):
    jars = ":".join(f"/usr/share/java/{jar}" for jar in JARS)
    return lambda paths: _printed("java", "-cp", jars, HERE / "Seen.java", program, *paths)


def _each(read):
    def unless_refused(path):
        try:
            return read(path)
        except Exception:  # Each program refuses in its own way.
            return None

    return lambda paths: list(map(unless_refused, paths))


def _held(**values):
    return {key.replace("length", ":"): x for key, x in values.items() if x not in (None, "")}


def _dendropy(path):
    schema = "nexus" if _is_nexus(path) else "newick"
    return {
        frozenset(leaf.taxon.label for leaf in node.leaf_nodes()): (
            _held(length=node.edge.length, label=node.label)
            | {note.name: note.value for note in (*node.annotations, *node.edge.annotations)}
        )
        for node in dendropy.Tree.get(path=path, schema=schema, preserve_underscores=True)
    }


def _ete4(path):
    tree = ete4.Tree(path.read_text().splitlines()[0], parser=1)
    renamed = {"dist": ":", "name": "label"}
    return {
        frozenset(node.leaf_names()): {
            renamed.get(key, key): x
            for key, x in node.props.items()
            if key != "name" or node.children
        }
        for node in tree.traverse()
    }


def _biopython(path):
    tree = next(Phylo.parse(path, "nexus" if _is_nexus(path) else "newick"))
    found = {}
    for node in tree.find_clades():
        label = (node.name or node.confidence) if node.clades else None
        comment = (node.comment or "").strip("[]&").removeprefix("NHX:")
        pairs = re.findall(r'([^,:=]+)=(\{[^}]*\}|"[^"]*"|[^,:]*)', comment)
        clade = frozenset(leaf.name for leaf in node.get_terminals())
        found[clade] = _held(length=node.branch_length, label=label) | dict(pairs)
    return found


def _iqtree(path):
    """It shows what it read by writing the tree again, with one more support."""
    copy = path.with_name(f"{path.name}.iqtree")
    copy.write_text(path.read_text() if _is_nexus(path) else path.read_text().splitlines()[0])
    command = ["iqtree2", "-t", copy, "-sup", copy, "-redo"]
    subprocess.run(command, capture_output=True, check=True, timeout=60)
    written = copy.with_name(f"{copy.name}.suptree")
    written.write_text(re.sub(r"(\)[^():,]*?)/?100(?=[:;])", r"\1", written.read_text()))
    return _dendropy(written)


READERS = {
    "FigTree": _java("FigTree"),
    "TreeAnnotator": _java("TreeAnnotator"),
    "IQ-TREE": _each(_iqtree),
    "ape": lambda paths: _printed("Rscript", HERE / "seen.R", *paths),
    "DendroPy": _each(_dendropy),
    "ete4": _each(_ete4),
    "Biopython": _each(_biopython),
}

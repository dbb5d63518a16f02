import io
import json
import random
import subprocess

import numpy as np
import pytest

import olatree as ot
from olatree import convert
from tests.helpers import DATA, MODEST, cli, needs_data, program, random_trees

FORMATS = ["nwk", "nex", "npz", "zarr"]


def held(text, **options):
    """Each key's values that are there, by mapping, without the order of the slots."""
    trees = ot.parse(text, annotations=True, **options)
    found = {}
    for name in ("node", "edge", "tree"):
        for key, values in getattr(trees, f"{name}_data").items():
            slots = (
                np.asarray(values).tolist() if name == "tree" else np.asarray(values)[0].tolist()
            )
            found[f"{name} {key}"] = [x for x in slots if x != "" and not np.all(np.array(x) != x)]
    return found


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            '#NEXUS begin trees; tree S [&lnP=-9.5] = [&R] (a[&at="x, y]"]:[&rate=1.5E-1]1,b:2);',
            {"node at": ["x, y]"], "edge rate": [0.15], "tree lnP": [-9.5]},
        ),
        (
            '((a,b)[&posterior=0.9,h_95%_HPD={1,2},s.set={"p","q"},!color=#ff0000],c);',
            {
                "edge posterior": [0.9],
                "node h_95%_HPD": [[1, 2]],
                "node s.set": ['{"p","q"}'],
                "node !color": ["#ff0000"],
            },
        ),
        (
            '(a[&prob=1e+00,prob(percent)="100",prob+-sd="100+-0"]:1[&r{1,2}_mean=2][&B igr 3],b);',
            {
                "edge prob": [1],
                "edge prob(percent)": [100],
                "edge prob+-sd": ["100+-0"],
                "edge r{1,2}_mean": [2],
                "edge B igr": [3],
            },
        ),
        (
            "((a:1[&&NHX:S=human],b:1):1[&&NHX:D=N:B=40:GO=1,2],c:1);",
            {"node S": ["human"], "node D": ["N"], "edge B": [40], "node GO": ["1,2"]},
        ),
        (
            '((a,b)[&gCF="33.3",gCF/gDF1="33.3/5"],c);',
            {"edge gCF": [33.3], "edge gCF/gDF1": ["33.3/5"]},
        ),
        ("((a,b)'[q1=0.4;pp1=0.3]':1,c);", {"edge q1": [0.4], "edge pp1": [0.3]}),
        (
            "(((a,b)81.5/97,c)80/95,d)root;",
            {"edge support": [[80, 95], [81.5, 97]], "node label": ["root"]},
        ),
        ("((a:1,b:1):1[88],c:1)[0.5];", {"edge support": [88]}),
        (
            "(a:1[&mutations=A1G,C2T,date=2015.2],b:1);",
            {"edge mutations": ["A1G,C2T"], "edge date": [2015.2]},
        ),
        (
            "(a[&x=007,y=12345678901234567890,z={{1,2},{3}},f],b);",
            {
                "node x": ["007"],
                "node y": ["12345678901234567890"],
                "node z": ["{{1,2},{3}}"],
                "node f": ["true"],
            },
        ),
        (
            "(a[&x=4.10,y={1,2}],b[&x=4.1.2,y={1.0}]);",
            {"node x": ["4.10", "4.1.2"], "node y": ["{1,2}", "{1.0}"]},
        ),
        ("([&x=1]a[&x=1][&w2=3],b);", {"node x": [1], "node w2": [3]}),
        (
            "Iteration\tNote\tpsi\n10\tup\t(a[&index=1],b);\n",
            {"node index": [1], "tree Iteration": [10], "tree Note": ["up"]},
        ),
    ],
)
def test_what_programs_write(text, expected, tmp_path):
    assert held(text) == expected
    trees = ot.parse(text, annotations=True)
    for format in FORMATS[:3]:
        assert_round_trip(trees, tmp_path / f"t.{format}")


def assert_round_trip(trees, path, batches=None):
    ot.write(batches or trees, path)
    back = ot.read(path, annotations=True, order=trees.taxa)
    for part in ("node_data", "edge_data", "tree_data"):
        assert getattr(back, part) == getattr(trees, part), part
    assert (back.rooted, back.codes.tolist()) == (trees.rooted, trees.codes.tolist())


def test_a_key_given_twice_and_keys_that_are_not_there():
    with pytest.warns(ot.OlaWarning, match="'x' has two different values"):
        assert held("(a[&x=1,x=2],b);") == {"node x": [2]}
    with pytest.warns(ot.OlaWarning, match="no value for 'rat'.*'rate'"):
        ot.parse("(a[&rate=1],b);", annotations=["rat"])
    assert not ot.parse("((a[&rate=1],b)90,c);").node_data


ODD = [
    "]", "[", "a]b[", '"', "it's", "a,b=c", "\n", "\0", "\\u0041", "\\", " x ", "../../up", "é中😀",
    "\ud800", "{", "{1,2}", "{1,2},x=3", "1.50", "7", "NaN", "&R", "&NHX", ";", "label", "support",
    "posterior", "W", "olatree_edge_keys", "true", "#fff", "81/97", "[a=1]", "'q'", "\ufeff",
]  # fmt: skip


def random_values(rng, shape):
    kind = rng.choice(["number", "list", "text", "text"])
    if kind == "text":
        strings = rng.sample([*ODD, ""], rng.randint(1, 3))
        return ot.TextArray(
            np.reshape(rng.choices(range(-1, len(strings)), k=np.prod(shape)), shape), strings
        )
    shape = shape if kind == "number" else (*shape, rng.randint(1, 3))
    numbers = [np.nan, np.nan, 0, -1.5, 1e-300, 2.0**60, 0.1 + 0.2, np.inf]
    return np.reshape(rng.choices(numbers, k=np.prod(shape)), shape)


@pytest.mark.parametrize("seed", range(150))
def test_any_keys_and_values_come_back(seed, tmp_path):
    rng = random.Random(seed)
    trees = random_trees(rng, rng.randint(2, 6), 3, 4, rooted=seed % 2 == 0)
    trees = ot.parse(trees, lengths=seed % 3 > 0)
    slots = len(trees), trees.n_taxa + trees.codes.shape[1]
    keys = [*rng.sample(ODD, 3), "label", "support"]
    parts = {
        name: {key: random_values(rng, shape) for key in rng.sample(keys, 3)}
        for name, shape in (("node_data", slots), ("edge_data", slots), ("tree_data", slots[:1]))
    }
    trees = ot.edit.annotate(trees, **parts)
    for format in FORMATS if seed < 5 else FORMATS[:3]:
        assert_round_trip(trees, tmp_path / f"t.{format}")
    assert {path.name for path in tmp_path.iterdir()} <= {f"t.{format}" for format in FORMATS}


@pytest.mark.parametrize("format", FORMATS)
def test_keys_that_appear_or_change_type_late(format, tmp_path, monkeypatch):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", 100)
    monkeypatch.setattr("olatree.formats.store.zarr_writer.MOST_CHUNK_ROWS", 16)
    text = "((a[&x=0.5],b)90,c);\n" * 40 + "((a[&x=up,y={1,2}],b)80/95,c);\n"
    trees = ot.parse(text, annotations=True)
    assert trees.node_data["x"][:, 0].tolist() == ["0.5"] * 40 + ["up"]
    assert trees.edge_data["support"][:, -1].tolist() == ["90"] * 40 + ["80/95"]
    batches = ot.iter_read(io.StringIO(text), batch_size=7, annotations=True)
    assert_round_trip(trees, tmp_path / f"t.{format}", batches)


def test_plain_numpy_and_zarr_open_version_2(tmp_path):
    trees = ot.parse("((a[&at=Peru],b[&at=Chile])90,c);", annotations=True)
    for name, load in (("t.npz", np.load), ("t.zarr", pytest.importorskip("zarr").open)):
        ot.write(trees, tmp_path / name)
        arrays = load(tmp_path / name)
        assert arrays["format_version"][...] == 2
        assert json.loads(bytes(arrays["data_keys"][:]))["node_data"] == ["at"]
        assert json.loads(bytes(arrays["node_data_0_strings"][:])) == ["Chile", "Peru"]
        assert arrays["node_data_0"][:].tolist() == [[1, 0, -1, -1, -1]]
        assert ot.read(tmp_path / name) == trees
        ot.write(ot.parse(trees, annotations=False), tmp_path / name)
        assert load(tmp_path / name)["format_version"][...] == 1
    with pytest.warns(ot.OlaWarning, match="Code text holds no data"):
        ot.write(trees, tmp_path / "t.csv")


def test_limits_name_the_remedy(monkeypatch):
    many = ",".join(f"k{i}=1" for i in range(1001))
    with pytest.raises(ot.OlaError, match=r"limit of 1,000 keys.*annotations=\["):
        ot.parse(f"(a[&{many}],b);", annotations=True)
    assert list(ot.parse(f"(a[&{many}],b);", annotations=["k7"]).node_data) == ["k7"]
    monkeypatch.setattr("olatree._base.machine.memory", lambda: 10_000)
    with pytest.raises(ot.OlaError, match=r"memory.*annotations=\["):
        ot.parse("(a[&x=1],b);" * 1000, annotations=True)


@pytest.mark.parametrize(
    "library", ["ete3", "ete4", "dendropy", "biopython", "treeswift", "skbio", "tskit"]
)
def test_other_libraries_in_both_directions(library):
    pytest.importorskip({"biopython": "Bio"}.get(library, library))
    text = '(((a[&at="x y",code=007]:1[&rate=2],b:1)90:1,c[&hpd={1,2}]:2)clade[&support=80]:1,d:3);'
    trees = ot.parse(text, annotations=True)
    theirs = getattr(convert, f"to_{library}")(trees)
    keeps_roles = library in ("dendropy", "treeswift", "tskit")
    assert ot.parse(theirs, annotations=True, edge_keys=None if keeps_roles else ["rate"]) == trees
    assert ot.parse(theirs) == ot.parse(text)


def test_the_dataset_gives_data_with_the_same_codes_throughout(tmp_path, monkeypatch):
    torch = pytest.importorskip("torch")
    monkeypatch.setattr("olatree.formats.store.zarr_writer.MOST_CHUNK_ROWS", 1)
    trees = ot.parse("[&y=1] (a[&at=z],b); [&y=2] (a[&at=p],b:1[&r={1,2}]);", annotations=True)
    ot.write(trees, tmp_path / "t.zarr")
    for source in (trees, tmp_path / "t.zarr"):
        (batch,) = torch.utils.data.DataLoader(ot.ml.TreeDataset(source), batch_size=2)
        assert batch["node_data"]["at"].tolist() == [[1, -1, -1], [0, -1, -1]]
        assert batch["edge_data"]["r"].shape == (2, 3, 2)
        assert batch["tree_data"]["y"].tolist() == [1, 2]


def plain(value):
    if isinstance(value, list):
        return list(map(plain, value))
    try:
        return float(value.strip('"'))
    except ValueError:
        return value.strip('"')


def as_dendropy_reads(text, rooted):
    """For each tree: the values of each clade, and of the tree itself."""
    trees = pytest.importorskip("dendropy").TreeList.get(
        data=text,
        schema="nexus" if text.startswith("#NEXUS") else "newick",
        preserve_underscores=True,
    )
    for tree in trees:
        everyone = frozenset(leaf.taxon.label for leaf in tree.leaf_nodes())
        found = {None: {a.name: plain(a.value) for a in tree.annotations}}
        for node in tree.preorder_node_iter():
            clade = frozenset(leaf.taxon.label for leaf in node.leaf_nodes())
            own = {a.name: plain(a.value) for a in (*node.annotations, *node.edge.annotations)}
            own |= {"label": plain(node.label)} if node.label else {}
            side = clade if rooted or min(everyone) not in clade else everyone - clade
            if own and (rooted or 1 < len(side) < len(everyone) - 1):
                found[side] = found.get(side, {}) | own
        yield found


@needs_data
@pytest.mark.parametrize(
    "name",
    [*MODEST, "jobs/beast-hcv.trees", "jobs/beast2-primates.trees", "jobs/beast2-primates.mcc.tre"],
)
def test_real_files_keep_their_values_through_npz_and_nexus(name, tmp_path):
    trees = ot.read(DATA / name, annotations=True)
    if not (trees.node_data or trees.edge_data or trees.tree_data):
        return
    ot.write(trees, tmp_path / "t.npz")
    assert_round_trip(ot.read(tmp_path / "t.npz"), tmp_path / "t.nex")
    ot.write(ot.read(tmp_path / "t.npz")[:5], tmp_path / "t.nex")
    lines = (DATA / name).read_text("utf-8-sig").splitlines()
    with_trees = [i for i, line in enumerate(lines) if line.count("(") > 5 and line.endswith(";")]
    start = "\n".join(lines[: with_trees[5]] if len(with_trees) > 5 else lines)
    ours = as_dendropy_reads((tmp_path / "t.nex").read_text(), trees.rooted)
    assert list(ours) == list(as_dendropy_reads(start, trees.rooted))


@needs_data
def test_treeannotator_takes_our_thinned_copy_as_logcombiners(tmp_path):
    source, quiet = DATA / "beast-pythons.trees", {"capture_output": True, "check": True}
    step = int(ot.read(source).names[10].removeprefix("STATE_"))
    command = [
        program("logcombiner"),
        "-trees",
        "-resample",
        str(step),
        source,
        tmp_path / "theirs",
    ]
    subprocess.run(command, **quiet)
    cli("convert", source, "--thin", 10, "-o", tmp_path / "ours")
    for name in ("ours", "theirs"):
        subprocess.run(
            [program("treeannotator"), tmp_path / name, tmp_path / f"{name}.mcc"], **quiet
        )
    ours, theirs = (
        ot.read(tmp_path / f"{name}.mcc", annotations=True) for name in ("ours", "theirs")
    )
    assert "rate_95%_HPD" in ours.node_data
    assert (ours.codes.tolist(), ours.edge_data) == (theirs.codes.tolist(), theirs.edge_data)
    assert set(ours.node_data) == set(theirs.node_data)
    for key, values in ours.node_data.items():  # LogCombiner rounds lengths to 13 digits.
        np.testing.assert_allclose(values, theirs.node_data[key], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("label", ["Node3/97", "'97:g__X'", "97%", "97/*", "#1"])
def test_labels_that_speak_of_edges_warn_when_the_root_passes_them(label):
    text = f"(e,d,(c,(a,b){label}));"
    with pytest.warns(ot.OlaWarning, match="root moved.*'label'"):
        ot.parse(text, annotations=True)
    assert "label" in ot.parse(text, annotations=True, edge_keys=["label"]).edge_data


def test_annotations_of_the_taxa_block_go_to_the_leaves():
    text = """#NEXUS begin taxa; taxlabels a[&!color=#ff0000,x=1] 'b c' [&x=2] d; end;
        begin trees; tree t = ((a[&x=7],'b c')[&!color=#00ff00],d); tree u = (d,a); end;"""
    data = ot.parse(text, annotations=True, union=True).node_data
    np.testing.assert_array_equal(data["x"][:, :3], [[7, 2, np.nan], [1, np.nan, np.nan]])
    assert np.asarray(data["!color"])[0].tolist() == ["#ff0000", "", "", "", "#00ff00"]
    assert not ot.parse(text, union=True).node_data

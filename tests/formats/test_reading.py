import bz2
import gzip
import io
import json
import lzma
import random
import tracemalloc
import warnings
from contextlib import nullcontext
from pathlib import Path

import pytest

import olatree as ot
from tests import reference
from tests.helpers import RUNS, cli, same_trees

CASES = [
    json.loads(line)
    for path in sorted(Path(__file__).with_name("cases").glob("*.jsonl"))
    for line in path.read_text("utf-8").splitlines()
]
each_case = pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])


def check(trees, case):
    same_trees(trees, ot.parse(case["same_as"], rooted=case["rooted"]))
    assert list(trees.taxa) == case.get("taxa", list(trees.taxa))
    if "weights" in case:
        assert trees.weights.tolist() == case["weights"]


@each_case
def test_cases_in_the_library(case):
    file, options = io.BytesIO(case["input"].encode()), case.get("options", {})
    if "error_mentions" in case:
        with pytest.raises(ot.OlaError) as error, warnings.catch_warnings(action="ignore"):
            ot.read(file, **options)
        for words in case["error_mentions"]:
            assert words.lower() in str(error.value).lower()
    else:
        with pytest.warns(ot.OlaWarning) if case.get("warns") else nullcontext():
            check(ot.read(file, **options), case)


@each_case
@pytest.mark.filterwarnings("default::olatree.OlaWarning")
def test_cases_on_the_command_line(case):
    flags = []
    for name, value in case.get("options", {}).items():
        flag = "--unrooted" if value is False else "--" + name.replace("_", "-")
        flag = flag.replace("--encoding", "--from")
        flags += [flag] if isinstance(value, bool) else [flag, value]
    status = int("error_mentions" in case)
    result = cli("encode", "--lengths", *flags, stdin=case["input"].encode(), status=status)
    for words in case.get("error_mentions", []):
        assert words.lower() in result.stderr.lower()
    if not status:
        check(ot.parse(result.stdout), case)
        assert ("Warning" in result.stderr) == case.get("warns", False)


def read_bytes(data, **options):
    return ot.read(io.BytesIO(data), **options)


def outcome(data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            trees = read_bytes(data.encode(), threads=1, **options)
            return trees, {str(warning.message) for warning in caught}
        except ot.OlaError as error:
            return str(error)


@each_case
def test_block_boundaries_do_not_matter(case, monkeypatch):
    for text in (case["input"], case["input"].replace("\n", "\r\n")):
        whole = outcome(text, **case.get("options", {}))
        for size in (1, 2, 3, 7, 19):
            monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", size)
            assert outcome(text, **case.get("options", {})) == whole
        monkeypatch.undo()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_compression(pack, encoding, newline, monkeypatch):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", 5)
    text = "#NEXUS\n\nbegin trees;\ntree t = ((Müller,中),😀);\n"
    assert read_bytes(pack(text.replace("\n", newline).encode(encoding))).taxa == (
        "Müller",
        "中",
        "😀",
    )
    with pytest.raises(ot.OlaError, match="tree 2, line 5, column 13"):
        read_bytes(pack(f"{text}tree u = (é,);".replace("\n", newline).encode(encoding)))


@pytest.mark.parametrize("size", [1, 1000])
def test_windows_1252(size, monkeypatch):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", size)
    with pytest.warns(ot.OlaWarning, match="Windows-1252"):
        assert read_bytes("(Šárka,André);".encode("cp1252")).taxa == ("André", "Šárka")


def noisy(rng, node, names):
    def filler():
        pieces = ["", "", " ", "\n", "\r\n\t", "[it's; (odd)]", '[&a="];",b={1,2}]', "[a[b]]"]
        return "".join(rng.choices(pieces, k=2))

    if node.children:
        children = rng.sample(node.children, len(node.children))
        text = f"({','.join(noisy(rng, child, names) for child in children)})"
        text += filler() + rng.choice(["", "95", "0.9/80", "'a;b)'"])
    else:
        name = names[node.label]
        quote = rng.choice(["'", '"'] + [""] * 2 * name.replace("_", "").isalnum())
        text = quote + (name.replace(quote, quote * 2) if quote else name) + quote
    length = rng.choice(["{!r}", "{:.17e}", "{:+.17E}"]).format(node.length)
    return f"{filler()}{text}{filler()}:{filler()}{length}{filler()}"


@pytest.mark.parametrize("seed", range(60))
def test_any_spelling_reads_the_same(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", rng.choice([3, 50, 5000]))
    n = rng.randint(2, 25)
    names = [rng.choice(["t", "a_b", "x y", "o'k", '"', "(;", "é"]) + str(i) for i in range(n)]
    roots = [reference.to_nodes(reference.random_tree(rng, n, 4), rng.random) for _ in range(3)]
    prefix, head = rng.choice([("", ""), ("#nexus\nBEGIN TREES;", "tree 'a=b' = ")])
    text = prefix + "".join(f"{head}{noisy(rng, root, names)};" for root in roots)
    trees = read_bytes(text.encode(), order=names, rooted=seed % 2 == 0)
    clean = ot.parse([reference.newick(root) for root in roots], rooted=seed % 2 == 0)
    parts = {part: getattr(clean, part) for part in ("rooted", "lengths", "stems", "joined")}
    same_trees(trees, ot.Trees(clean.codes, names, **parts))


def test_burnin_and_thinning_apply_to_each_file(monkeypatch):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", 1000)
    runs = [ot.read(path) for path in RUNS]
    assert ot.read(RUNS, burnin=17, thin=7) == ot.parse([run[17::7] for run in runs])
    assert ot.read(RUNS, burnin=0.25) == ot.parse([run[75:] for run in runs])
    assert len(ot.parse(iter(["(a,b);"] * 100), burnin=0.29)) == 71
    with pytest.raises(ot.OlaError, match="leaves no trees of the 300"):
        ot.read(RUNS, burnin=300)


def test_a_burnin_of_weighted_trees_is_doubted():
    with pytest.warns(ot.OlaWarning, match="weighted"):
        ot.parse("[&W 0.9] (a,b); [&W 0.1] (a,b);", burnin=1)


def test_files_of_different_formats_make_one_sample(tmp_path):
    ot.write(ot.read(RUNS[1], order=ot.read(RUNS[1]).taxa[::-1]), tmp_path / "second.npz")
    with Path(RUNS[0]).open() as first:
        assert ot.read([first, tmp_path / "second.npz"]) == ot.read(RUNS)
    ot.write(ot.read(RUNS[1], rooted=True), tmp_path / "rooted.npz")
    with pytest.raises(ot.OlaError, match="--rooted or --unrooted"):
        ot.read([RUNS[0], tmp_path / "rooted.npz"])
    assert ot.read([RUNS[0], tmp_path / "rooted.npz"], rooted=False) == ot.read(RUNS)


def test_file_order_follows_the_taxa_block_then_the_translate_table():
    trees = "begin trees; translate 1 b, 2 c, 3 a; tree t = ((3,1),2);"
    assert ot.parse("#NEXUS " + trees, order="file").taxa == ("b", "c", "a")
    block = "#NEXUS begin taxa; taxlabels c unused a b; end; "
    assert ot.parse(block + trees, order="file").taxa == ("c", "a", "b")


def test_an_order_with_other_taxa_needs_prune():
    with pytest.raises(ot.OlaError, match="given order.*missing \\('z'\\).*prune"):
        ot.parse("((a,b),c);", order=list("czba"))
    assert ot.parse("((a,b),(c,d));", order=list("czba"), prune=True).taxa == ("c", "b", "a")


def test_paths_and_text_are_not_confused():
    with pytest.raises(FileNotFoundError, match="use parse"):
        ot.read("((a,b),c);")
    with pytest.raises(ot.OlaError, match="use parse"):
        ot.read("((a,b),c);" * 99)
    with pytest.raises(ot.OlaError, match="read takes a path"):
        ot.parse(RUNS[0])
    with pytest.raises(ot.OlaError, match="use read"):
        ot.parse(Path(RUNS[0]))


def test_iter_read_gives_even_batches(monkeypatch):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", 9000)
    batches = list(ot.iter_read(RUNS, batch_size=250))
    assert [len(batch) for batch in batches] == [250, 250, 100]
    assert ot.parse(batches) == ot.read(RUNS)


@pytest.mark.parametrize(
    "unit", [b"((a:1,b:2):3,c:4)[%b];\n" % (b"x" * 200), b"[%b]\n" % (b"y" * 200)]
)
def test_iter_read_holds_little(unit, tmp_path):
    (tmp_path / "big").write_bytes(b"((a,b),c);" + unit * 400_000)
    tracemalloc.start()
    try:
        count = sum(map(len, ot.iter_read(tmp_path / "big", threads=2)))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert count == 1 + 400_000 * unit.count(b";")
    assert peak < 40e6


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        ("MAX_LEAVES", "(" + "a," * 60 + "b);"),
        ("MAX_NAME_BYTES", "(a," + "b" * 60 + ");"),
        ("MAX_COMMENT_BYTES", "(a,b[" + "c" * 60 + "]);"),
        ("MAX_TREE_BYTES", "(a," + " " * 60 + "b"),
    ],
)
def test_limits(limit, text, monkeypatch):
    monkeypatch.setattr(f"olatree._base.limits.{limit}", 50)
    with pytest.raises(ot.OlaError, match="line 1.*past the limit of 50"):
        ot.parse(text)


def test_a_heading_that_is_a_taxon_stays(tmp_path):
    (tmp_path / "order").write_text("sample\nb\na\n")
    for text in ("(sample,(a,b));", "0,1"):
        assert (
            cli("decode", "--order", tmp_path / "order", stdin=text).stdout == "(sample,(b,a));\n"
        )
    assert cli("decode", "--order", tmp_path / "order", stdin="(a,b);").stdout == "(b,a);\n"


@pytest.mark.parametrize(
    "content",
    [
        "b c\r\n\r\né\r\n a \r\n".encode("utf-16"),
        '"x"\n"b c"\n"é"\n"a"\n'.encode(),
        '"","x"\n"1","b c"\n"2","é"\n"3","a"\n'.encode(),
        ",0\n0,b c\n1,é\n2,a\n".encode("utf-8-sig"),
        "Taxon;\rb c;\ré;\ra;\r;\r".encode(),
        '"x"\n"1" "b c"\n"2" "é"\n"3" "a"\n'.encode(),
        "['b c', 'é', 'a']".encode(),
        "# my order\n'b c', é, a".encode(),
        gzip.compress("b c\né\na".encode(), mtime=0),
    ],
)
def test_order_files(content, tmp_path):
    (tmp_path / "order").write_bytes(content)
    assert cli("decode", "--order", tmp_path / "order", stdin="0,1").stdout == "('b c',(é,a));\n"

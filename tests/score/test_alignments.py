import gzip
import io
import sys

import pytest

import olatree as ot
from olatree.score import Alignment, read_alignment

SEQUENCES = {"a": "ACGT-N", "b": "ACRTTA", "c": "CC?TTA"}
FASTA = "".join(f">{name} a remark\n{row[:4]}\n{row[4:]}\n" for name, row in SEQUENCES.items())


def fingerprint(alignment):
    tree = "(a:0.1,b:0.2,c:0.3);"
    scores = (
        ot.score.log_likelihood(tree, alignment),
        ot.score.parsimony(tree, alignment, gaps="state"),
    )
    return alignment.taxa, alignment.n_sites, *(x.item() for x in scores)


@pytest.mark.parametrize(
    "content",
    [
        FASTA.encode(),
        FASTA.replace("\n", "\r").lower().encode(),
        FASTA.replace("\n", " \r\n\r\n").replace("T", "U").replace(">", "> ").encode("utf-16"),
        gzip.compress(f"; a comment\n{FASTA}".strip().encode("utf-8-sig"), mtime=0),
        b"3 6\na ACGT-N\nb ACRTTA\nc CC?TTA\n",
        b"#NEXUS\nbegin data; dimensions ntax=3 nchar=6; format datatype=dna missing=? gap=-;\n"
        b"matrix\na ACGT-N\nb ACRTTA\nc CC?TTA\n;\nend;",
    ],
)
def test_files(content):
    assert fingerprint(read_alignment(io.BytesIO(content))) == fingerprint(Alignment(SEQUENCES))


def test_objects_of_other_libraries():
    import dendropy
    from Bio import Align, AlignIO, SeqIO

    for given in [
        AlignIO.read(io.StringIO(FASTA), "fasta"),
        Align.read(io.StringIO(FASTA), "fasta"),
        SeqIO.parse(io.StringIO(FASTA), "fasta"),
        SeqIO.to_dict(SeqIO.parse(io.StringIO(FASTA), "fasta")),
        dendropy.DnaCharacterMatrix.from_dict(SEQUENCES),
        {name: list(row) for name, row in SEQUENCES.items()},
    ]:
        assert fingerprint(Alignment(given)) == fingerprint(Alignment(SEQUENCES))


def test_titles_with_blanks_match_either_way():
    for other in ("Homo erectus", "Pan paniscus"):
        alignment = read_alignment(io.StringIO(f">Homo sapiens\nAA\n>{other}\nAC\n"))
        assert ot.score.parsimony(f"(Homo_sapiens,'{other}');", alignment).tolist() == [1]
    with pytest.raises(ot.OlaError, match="match one sequence"):
        ot.score.parsimony("(Homo,Homo_sapiens);", alignment)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">a\nAC\n>b\nA\n>c\nAC", "'b' has 1 site, but 'a' has 2. Align"),
        (">a\nAC\n>a\nAC", "Several sequences are called 'a'"),
        (">a\nMKVLA", "'L' at site 4. It looks like a protein"),
        (">a\nAC\n>b\n.C", "'b' has '.' at site 1"),
        (">a\nAé", "'é' at site 2"),
        (">a\nAC\n>\nAC", "line 3: this sequence has no name"),
        (">a\n>b\n", "empty"),
        ("", "no sequences"),
        ("(a,b);", "line 1.*FASTA"),
        ("2 4\na ACGT\n", "PHYLIP"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(ot.OlaError, match=message):
        read_alignment(io.StringIO(text))


def test_other_formats_are_named_without_biopython(monkeypatch):
    monkeypatch.setitem(sys.modules, "Bio.AlignIO", None)
    with pytest.raises(ot.OlaError, match="NEXUS format.*pip install biopython"):
        read_alignment(io.StringIO("#NEXUS\n"))


@pytest.mark.parametrize("given", ["genes.fasta", ["ACGT"], {"a": 1}, None])
def test_what_is_no_alignment(given):
    with pytest.raises(ot.OlaError, match="Give"):
        Alignment(given)

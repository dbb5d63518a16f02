import gzip
import io
import random
import sys
import warnings

import pytest

import olatree as ot
from olatree.formats.sequences.files import read_sequences
from olatree.formats.streams.sources import text_source
from olatree.score import Alignment, read_alignment

SEQUENCES = {"a": "ACGT-N", "b": "ACRTTA", "c": "CC?TTA"}
FASTA = "".join(f">{name} a remark\n{row[:4]}\n{row[4:]}\n" for name, row in SEQUENCES.items())

NEXUS = "#NEXUS\nbegin data; dimensions ntax=2 nchar=4; format {}; matrix\n{}\n;end;\n"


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


def phylip(rows, naming, layout, width, rng):
    """A plain writer of each form."""
    names = {
        "relaxed": [f"{name} " for name in rows],
        "strict": [name[:10].ljust(10) for name in rows],
        "paml": [
            name + rng.choice(["   ", "\t", "\n" if layout == "sequential" else "  "])
            for name in rows
        ],
    }[naming]
    sites = len(next(iter(rows.values())))
    parts = [[row[at : at + width] for at in range(0, sites, width)] for row in rows.values()]
    if layout == "sequential":
        body = "\n".join(name + "\n".join(own) for name, own in zip(names, parts, strict=True))
    else:
        blocks = [
            "\n".join(
                (name if not i or layout == "named" else "") + x[i]
                for name, x in zip(names, parts, strict=True)
            )
            for i in range(len(parts[0]))
        ]
        body = rng.choice(["\n", "\n\n"]).join(blocks)
    flag = rng.choice(["", " S" if layout == "sequential" else " I"])
    return f" {len(rows)} {sites}{flag}\n{body}\n"


def records(text):
    return {title: letters.decode() for title, letters, _ in read_sequences(text_source(text))}


@pytest.mark.parametrize("naming", ["relaxed", "strict", "paml"])
@pytest.mark.parametrize("layout", ["sequential", "interleaved", "named"])
def test_every_form_of_phylip_is_read_and_refused_when_cut_short(naming, layout):
    rng = random.Random(1)
    pool = {
        "relaxed": ["ox", "Felis_silvestris"],
        "strict": ["Ten_letter", "E coli"],
        "paml": ["Homo sapiens X", "ox"],
    }
    for _ in range(40):
        names, sites = [*pool[naming], "pig", "hen_2"][: rng.randint(2, 4)], rng.randint(11, 40)
        rows = {name: "".join(rng.choices("ACGT-N", k=sites)) for name in names}
        text = phylip(rows, naming, layout, rng.choice([7, 10, 60]), rng)
        assert records(text) == rows
        with pytest.raises(ot.OlaError, match="line"):
            read_alignment(io.StringIO(text[: rng.randrange(10, len(text) - 2)]))


@pytest.mark.parametrize(
    "text",
    [
        "2 4 GC\na  ACGT\nb  A-RT\n// end of file\nnotes\n",
        "2 4 G\nG 2 2 2\na  ACGT\nb  A-RT\n",
        "2 4 I\na\nb\n\n1\nAC\nA-\n3\nGT\nRT\n",
        "2 4\na  ACGT\nb  A-RT\n1\n(a,b);\n",
        NEXUS.format("", "a ACGT 'b' A-RT"),
        NEXUS.format('equate="Z={AG} y=T"', "a ACGY\nb A-ZT"),
        "#NEXUS begin taxa; title A; dimensions ntax=2; end; begin taxa; title B;"
        "dimensions ntax=1; end; begin characters; link taxa=A; dimensions nchar=4; "
        "matrix\na ACGT\nb A-RT; end;",
        "2 4\na  AC GT   4\nb  A- RT   4\n",
        NEXUS.format("datatype=DNA interleave=yes", "a AC\nb A-\n\n[3]\nb RT\n'a' GT"),
        NEXUS.format("datatype=rna matchchar=. gap=~", "a AC\nGT\nb .~(A G)."),
        NEXUS.format("datatype=mixed(dna:1-2,DNA:3-4)", "a AC[x [y;] ]GT\nb A-{A,G}T"),
        "#NEXUS\nbegin taxa; dimensions ntax=2; taxlabels a b; end; "
        "begin notes; text='it; [is'; end;"
        'BEGIN CHARACTERS; DIMENSIONS NCHAR = 4; FORMAT SYMBOLS="A C G T"; '
        "MATRIX\na ACGT\nb A-RT;END;",
    ],
)
def test_forms_that_programs_write(text):
    assert records(text) == {"a": "ACGT", "b": "A-RT"}


def test_the_patterns_of_paml_count_as_often_as_it_says():
    assert records("2 3 P\na  ACG\nb  ACT\n\n2 1\n3\n") == {"a": "AACGGG", "b": "AACTTT"}


def test_dots_and_tildes_are_missing_data():
    assert fingerprint(Alignment(SEQUENCES | {"c": "CC.TT~"})) == fingerprint(
        Alignment(SEQUENCES | {"c": "CC?TT?"})
    )
    with pytest.warns(ot.OlaWarning, match="dots.*missing data"):
        read_alignment(io.StringIO("2 4\na  ACGT\nb  ..A.\n"))


def test_any_damage_gives_an_alignment_or_our_error():
    rng = random.Random(2)
    seeds = [
        FASTA,
        "3 6 I\na ACG\nb ACR\nc CC?\n\nT-N\nTTA\nTTA\n",
        NEXUS.format("matchchar=.", "a ACGT\nb .{AC}GT"),
    ]
    errors = 0
    for _ in range(3000):
        text = list(rng.choice(seeds))
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice([*"\n ;[]{}()'=.A09é", "", "99999999999"])
        try:
            with warnings.catch_warnings(action="ignore"):
                read_alignment(io.StringIO("".join(text)))
        except ot.OlaError:
            errors += 1
    assert 0 < errors < 3000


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
        (">a\nAC\n>b\nA\n>c\nAC", r"'b' \(from line 3\) has 1 site, but 'a' has 2. Align"),
        (">a\nAC\n>a\nAC", "Several sequences are called 'a'"),
        (">a\nMKVLA", "'L' at site 4. It looks like a protein"),
        (">a\nAC\n>b\n*C", r"'b' \(from line 3\) has '\*' at site 1. Write a base"),
        (">a\nAé", "'é' at site 2"),
        (">a\nAC\n>\nAC", "line 3: this sequence has no name"),
        (">a\n>b\n", "empty"),
        ("", "no sequences"),
        ("(a,b);", "line 1.*FASTA"),
        ("2 4\na ACGT\n", "ends after 1 sequence, but its PHYLIP header says 2"),
        ("1 4\na ACGT\nb ACGT\n", "line 3: more follows the 1 sequence"),
        ("2 4\na ACGT\nb ACG\n", "line 3: the sequence 'b' has 3 sites"),
        ("2 4\na ACGT\nb ACGTT\n", "line 3: the sequence 'b' has 5 sites"),
        ("1 2\na AC\n1 2\na AT\n", "line 3: a second PHYLIP alignment"),
        ("2 4\nhuman ACGTACGT\nchimp ACGTACGA\n", "line 2: the sequence 'human' has 8 sites"),
        ("2 2 P\na  AC\nb  AT\n7\n", "line 1: the P says.*2 counts"),
        (NEXUS.format("; eliminate 1-2", "a ACGT\nb ACGT"), "line 2: .*'eliminate'"),
        ("0 4\n", "two counts above 0"),
        ("2 4\na AC\nC G\nG T\nT AC\n", "sequential or as interleaved"),
        ("#NEXUS\nbegin trees; tree t = (a,b); end;", "no matrix"),
        (NEXUS.format("datatype=protein", "a MK\nb MK"), "line 2: the datatype is protein"),
        (NEXUS.format("", "a ACGT\nb ACG"), "line 4: the sequence 'b' has 3 sites"),
        (NEXUS.format("", "a ACG\nb ACGT"), "line 3: the sequence 'a' has 3 sites"),
        (NEXUS.format("", "a ACGT"), "1 sequence, but ntax is 2"),
        (NEXUS.format("", "a ACGT\na ACGT"), "Several sequences are called 'a'"),
        (NEXUS.format("", "a [ACGT\nb ACGT"), "line 3: this comment is never closed"),
        (NEXUS.format("transpose", "1 AC"), "named row for each taxon"),
        (NEXUS.format("", "a ACGT\nb ACGT") * 2, "second matrix"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(ot.OlaError, match=message):
        read_alignment(io.StringIO(text))


def test_other_formats_are_named_without_biopython(monkeypatch):
    monkeypatch.setitem(sys.modules, "Bio.AlignIO", None)
    with pytest.raises(ot.OlaError, match="Clustal format.*pip install biopython"):
        read_alignment(io.StringIO("CLUSTAL W\n"))


@pytest.mark.parametrize("given", ["genes.fasta", ["ACGT"], {"a": 1}, None])
def test_what_is_no_alignment(given):
    with pytest.raises(ot.OlaError, match="Give"):
        Alignment(given)

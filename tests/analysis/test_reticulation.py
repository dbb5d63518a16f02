import itertools
import json
import random
import re

import numpy as np
import pytest

import olatree as ot
from olatree._base.taxa import Taxa
from olatree.analysis.forests import search
from olatree.errors import OlaError
from olatree.formats.tables.dates import decimal_year, order_by_date
from tests import reference
from tests.analysis import forests
from tests.helpers import DATA, cli, from_tuples, needs_data, slow


def check(shapes, result):
    parts = [[int(name) for name in part] for part in result.forest]
    assert sorted(itertools.chain(*parts)) == sorted(reference.leaves(shapes[0]))
    assert len(parts) == result.count + 1
    assert forests.is_soft_forest(shapes, parts)
    if from_tuples(shapes).joined is None:
        assert forests.is_forest(shapes, parts)


def test_examples():
    assert ot.reticulation("((A,B),(C,D));((A,C),(B,D));").count == 2
    assert ot.reticulation("((A,B),(C,D));" * 3).forest == (("A", "B", "C", "D"),)
    assert ot.reticulation(ot.parse("(A,B,(C,D));((A,B),C,D);", rooted=True)).count == 0
    assert ot.reticulation("a;a;") == ot.Reticulation(0, ("a",), (("a",),), True)


def test_the_checkers_refuse_bad_forests():
    for trees, parts in [
        ([((0, 1), 2), ((0, 2), 1)], [[0, 1, 2]]),
        ([((0, 1), (2, 3)), ((0, 2), (1, 3))], [[0, 1], [2, 3]]),
        ([((((0, 1), 2), 3), 4), ((((2, 3), 0), 1), 4)], [[4], [0, 1], [2, 3]]),
    ]:
        assert not forests.is_forest(trees, parts)
        assert not forests.is_soft_forest(trees, parts)


@pytest.mark.parametrize(
    ("n", "count", "most_children"),
    [(4, 2, 4), (5, 2, 3), (6, 2, 2), (6, 2, 3), *slow((5, 3, 3), (7, 2, 2), (7, 3, 2))],
)
def test_the_count_equals_brute_force(n, count, most_children):
    rng = random.Random(n)
    for _ in range(15):
        shapes = [reference.random_tree(rng, n, most_children) for _ in range(count)]
        result = ot.reticulation(from_tuples(shapes), seed=0)
        assert (result.count, result.minimal) == (forests.reticulation_number(shapes), True)
        check(shapes, result)


def no_bound(pair, work):
    return 1, np.zeros((pair.shape[1] + 1) // 2, np.int32)


def plain_corrected(shapes):
    counted = set()
    for leaf, entries in enumerate(zip(*map(reference.paper_encode, shapes), strict=True), 1):
        if len(set(entries)) > 1 or -entries[0] in counted:
            counted.add(leaf)
    return [leaf in counted for leaf in sorted(reference.leaves(shapes[0]))]


@pytest.mark.parametrize(("n", "most_children"), [(12, 2), (5, 4), *slow((6, 3), (7, 3))])
def test_one_order_takes_an_agreed_place_whenever_it_can(n, most_children):
    rng = random.Random(n)
    for _ in range(150):
        shapes = [reference.random_tree(rng, n, most_children) for _ in range(2)]
        # Agreeing as early as possible is the least list of marks, in dictionary order.
        choices = itertools.product(*map(forests.resolutions, shapes))
        expected = sum(min(map(plain_corrected, choices)))
        trees = from_tuples(shapes)
        assert ot.pairwise(trees, metric="ola-corrected").tolist() == [[0, expected], [expected, 0]]
        result = ot.reticulation(trees, order="natural")
        assert result.count == expected
        check(shapes, result)


@pytest.mark.parametrize("budget", [1, 300, 100_000])
@pytest.mark.parametrize(("count", "most_children"), [(2, 2), (3, 2), (2, 6), (4, 4)])
def test_any_budget_gives_a_certificate(count, most_children, budget):
    rng = random.Random(count)
    shapes = [reference.random_tree(rng, 45, most_children) for _ in range(count)]
    trees = from_tuples(shapes)
    result = ot.reticulation(trees, budget=budget, seed=1, threads=1)
    check(shapes, result)
    assert result.minimal == (result.lower_bound == result.count)
    assert 0 < result.lower_bound <= ot.reticulation(trees, budget=200_000, seed=2).count
    assert ot.reticulation(trees, order=result.order).forest == result.forest
    assert ot.reticulation(trees, budget=budget, seed=1, threads=3) == result


@pytest.mark.parametrize(("count", "most_children"), [(2, 2), (2, 3), (3, 2), (3, 4)])
def test_programs_and_walks_meet_the_exhaustive_search(count, most_children, monkeypatch):
    rng = random.Random(count)
    for _ in range(25):
        trees = from_tuples(reference.random_tree(rng, 12, most_children) for _ in range(count))
        with monkeypatch.context() as patch:
            patch.setattr(search, "spr_bound", no_bound)
            exact = ot.reticulation(trees, seed=0)
        with monkeypatch.context() as patch:
            patch.setattr(search, "_FEW_LEAVES", 0)
            patch.setattr(search.Cluster, "_try_orders", lambda *arguments: None)
            found = ot.reticulation(trees, seed=0)
        assert exact.minimal
        assert found.lower_bound <= exact.count == found.count
        assert found.minimal or (count, most_children) != (2, 2)


@pytest.mark.parametrize(("n", "count"), [(3, 2), (5, 2), (6, 3), *slow((7, 2))])
def test_frequencies_are_the_shares_of_all_smallest_forests(n, count):
    rng = random.Random(n)
    for _ in range(12):
        shapes = [reference.random_tree(rng, n, 2) for _ in range(count)]
        smallest = forests.smallest_forests(shapes)
        result = ot.reticulation(from_tuples(shapes), forests=500, seed=0)
        check(shapes, result)
        root, *moved = (frozenset(map(int, part)) for part in result.forest)
        expected = [np.mean([root == own for own, _ in smallest])]
        expected += [np.mean([part in others for _, others in smallest]) for part in moved]
        assert result.frequencies == pytest.approx(expected, abs=0.06)
        assert [share == 1 for share in result.frequencies] == [share == 1 for share in expected]


def test_a_seed_fixes_the_draws_for_any_threads():
    trees = ot.sample(70, 2, seed=5)
    first, second = (ot.reticulation(trees, forests=10, seed=3, threads=x) for x in (1, 3))
    assert vars(first) == vars(second)


def test_twenty_events_on_a_thousand_leaves_are_proved():
    for seed in range(5):
        trees = ot.walk(ot.sample(1000, seed=seed), 20, move="spr", seed=seed)[[0, -1]]
        assert ot.reticulation(trees, seed=0).minimal


def test_inner_edges_of_length_zero_warn():
    text = "(((a:1,b:0):0,c:1):1,d:1):0; (((a:1,c:1):0,b:1):1,d:1);"
    with pytest.warns(ot.OlaWarning, match="2 inner edges of length 0.*--min-length"):
        assert ot.reticulation(text).count == 1
    assert ot.reticulation(ot.parse(text, min_length=1e-9)).count == 0


@needs_data
@pytest.mark.slow
def test_influenza():
    swine = [DATA / f"jobs/swine-h1-{gene}.tre" for gene in ("ha", "na")]
    assert ot.reticulation(ot.read(swine, rooted=True, min_length=1e-9), seed=0).count <= 288
    human = ot.read([DATA / f"jobs/h3n2-{gene}.nwk" for gene in ("ha", "na")], rooted=True)
    first, second = (
        {part for part, share in zip(x.forest, x.frequencies, strict=True) if share == 1}
        for x in (ot.reticulation(human, forests=100, seed=seed) for seed in (0, 1))
    )
    assert len(first) == 5
    assert first == second


def test_the_report_has_the_sure_groups_first_and_the_table_has_all(tmp_path):
    text = "((((a,b),c),(((d,e),f),(g,h))),(i,(j,k))); ((((a,c),b),((e,f),(g,h))),(i,((j,d),k)));"
    report = cli("reticulation", "--table", tmp_path / "t.csv", stdin=text).stdout
    assert re.search(
        r"Lower bound: 2\n\n.* in all 100 .*\n.*: d\n\n.*only some.*\n.*in 3[34]%", report
    )
    heading, *rows = (line.split(",") for line in (tmp_path / "t.csv").read_text().split())
    assert heading == ["taxon", "group", "size", "frequency"]
    assert sorted(row[0] for row in rows) == list("abcdefghijk")
    assert next(row[2:] for row in rows if row[0] == "d") == ["1", "1.0"]
    many = "".join(ot.to_newick(ot.walk(ot.sample(400, seed=0), 60, move="spr", seed=0)[[0, -1]]))
    report = cli("reticulation", "--forests", 1, stdin=many).stdout
    assert len(report.splitlines()) < 70
    assert "--table" in report


def test_a_planted_move_is_found_in_a_large_tree():
    tree = ot.sample(3000, seed=0)
    moved = ot.parse(
        [ot.edit.add_leaf(tree, sister, "odd") for sister in ("5", "2500")], order="file"
    )
    assert ot.reticulation(moved).forest[1:] == (("odd",),)
    assert ot.reticulation(ot.sample(300, 2, seed=0), budget=10**12, seconds=0.05).count < 300


def test_refusals():
    with pytest.raises(ot.OlaError, match="unrooted.*outgroup.*--rooted"):
        ot.reticulation("(a,b,c);(a,b,c);")
    with pytest.raises(ot.OlaError, match="two or more"):
        ot.reticulation("(a,b);")
    with pytest.raises(ot.OlaError, match="missing"):
        ot.reticulation("(a,b);(a,b);", order=["a"])


@pytest.mark.parametrize(
    ("spellings", "year"),
    [
        (
            "2015-04-16|2015/4/16|20150416|16-Apr-2015|April 16, 2015|2015-04-16T08:00Z",
            2015 + 105.5 / 365,
        ),
        ("2015-04|2015-04-XX|2015-04-00|Apr 2015|04/2015", 2015 + 105 / 365),
        ("2015|2015-XX-XX|2015-??|2015.5|2015,50", 2015.5),
    ],
)
def test_spellings_of_dates(spellings, year):
    for text in spellings.split("|"):
        assert decimal_year(text) == pytest.approx(year, abs=1e-9)


def dated(tmp_path, text, **options):
    (tmp_path / "dates").write_text(text, "utf-8-sig")
    return order_by_date(str(tmp_path / "dates"), Taxa.of(["a_1", "b", "c"]), **options)


@pytest.mark.parametrize(
    "text",
    [
        "a_1,2017\nb,2016-04\nc,2016.1\nother,junk",
        "My samples\n\nid,date_submitted,Date,strain\n"
        '1,2020,2017-XX-XX,"a 1"\n2,2020,2016,b\n3,2020,2015,c',
        "name\thost\tCollection_Date\nc\tpig, wild\t13/01/2016\n"
        "b\tduck\t01/02/2016\na_1\t\t01/03/2016",
        "taxon;num_date;\r\nc;2016,1;\r\nb;2016,25;\r\na_1;2016,3;\r\n;;",
    ],
)
def test_tables_of_dates(text, tmp_path):
    assert dated(tmp_path, text) == ["c", "b", "a_1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n,date\na_1,01/02/2016\nb,2016\nc,2016", "line 2.*ambiguous.*2016-04-30"),
        ("n,date\na_1,2016\nb,2016-02-30\nc,2016", "line 3.*calendar"),
        ("n,date\na_1,2016\nb,42476\nc,2016", "spreadsheet"),
        ("n,date\na_1,2016\nb,4/16/16\nc,2016", "four digits"),
        ("n,date\na_1,2016\nb,\nc,2016", "'b' is not a date"),
        ("n,date\na_1,2016\nb,2016,25\nc,2016", "more cells"),
        ("n,date\na_1,2016\nb,2016", "no row for 'c'"),
        ("n,date\na_1,2016\nb,2016\nc,2016\nb,2017", "second, different date"),
        ("n,date1,date2\na_1,2016,2016\nb,2016,2016\nc,2016,2016", "--date-column"),
        ("", "no row"),
    ],
)
def test_bad_tables_of_dates(text, message, tmp_path):
    with pytest.raises(OlaError, match=message):
        dated(tmp_path, text)


def test_command(tmp_path):
    text = "(o,((a,b)90,c)90,(d,e)90);(o,((a,b)90,(c,d)90)90,e);"
    assert "--outgroup" in cli("reticulation", stdin=text, status=1).stderr
    report = cli("reticulation", "--outgroup", "o", "--plot", tmp_path / "p.svg", stdin=text).stdout
    assert "events: 1 (proved minimal)" in report
    assert "1. 1 taxon: d" in report
    assert (tmp_path / "p.svg").stat().st_size
    assert "events: 0" in cli("reticulation", "--rooted", "--min-support", 95, stdin=text).stdout
    rows = "".join(f"{name},{year},{3000 - year}0101\n" for year, name in enumerate("dcabeo", 1000))
    (tmp_path / "d.csv").write_text("name,seen,other\n" + rows)
    flags = ["--rooted", "--dates", tmp_path / "d.csv", "--date-column", "seen", "--json"]
    facts = json.loads(cli("reticulation", *flags, stdin=text).stdout)
    assert facts["order"] == list("dcabeo")
    trees = ot.parse(text, rooted=True, order=facts["order"])
    assert facts["count"] == np.max(ot.pairwise(trees, metric="ola-corrected"))

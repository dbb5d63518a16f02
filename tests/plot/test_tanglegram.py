import numpy as np
import pytest
from matplotlib.colors import to_hex

import olatree as ot


def names_down(ax):
    texts = [text for text in ax.texts if text.get_text()[:1].isdigit()]
    return [text.get_text() for text in sorted(texts, key=lambda text: text.get_position()[1])]


def test_what_stayed_has_one_order_in_both_trees():
    tree = ot.sample(60, seed=1)
    trees = ot.parse([ot.edit.add_leaf(tree, sister, "60") for sister in ("5", "40")])
    left, right = ot.plot.reticulation(trees, ot.reticulation(trees))
    stayed = [[name for name in names_down(ax) if "(" not in name] for ax in (left, right)]
    assert len(stayed[0]) == 60
    assert stayed[0] == stayed[1]
    assert right.xaxis_inverted()


@pytest.mark.parametrize("count", [2, 3])
def test_links_join_the_same_leaf_and_have_its_colour(count):
    trees = ot.walk(ot.sample(30, seed=2), 6, move="spr", seed=2)[[0, 3, 6][:count]]
    result = ot.reticulation(trees, forests=50, seed=0)
    first, second, *_ = ot.plot.reticulation(trees, result)
    rows = {name: row for row, name in enumerate(names_down(second))}
    texts = {round(text.get_position()[1]): text for text in first.texts if text.get_text() in rows}
    moved = 0
    for links in first.collections[2:4]:
        for line, shade in zip(links.get_segments(), links.get_colors(), strict=False):
            text, moved = texts[round(line[0, 1])], moved + 1
            assert line[-1, 1] == pytest.approx((line[0, 1] + rows[text.get_text()]) / 2)
            assert to_hex(shade) == to_hex(text.get_color())
            is_dashed = links.get_linestyle()[0][1] is not None
            group = int(text.get_text().split("(")[1][:-1])
            assert is_dashed == (result.frequencies[group] < 0.95)
    assert moved == 30 - len(result.forest[0])


def test_large_trees_show_the_numbers_of_large_groups():
    trees = ot.walk(ot.sample(1700, seed=3), 40, move="spr", seed=3)[[0, -1]]
    result = ot.reticulation(trees, seed=0)
    largest = 1 + np.argmax(list(map(len, result.forest[1:])))
    for ax in ot.plot.reticulation(trees, result):
        assert f"({largest})" in [text.get_text() for text in ax.texts]

"""Where the nodes and edges of a tree in postorder end up once it is encoded.

A slot is an index into `node_data` or `edge_data`, counted from the start. It is -1 for a node or
an edge that is gone. Edges that merge get the same slot.
"""

from libc.stdint cimport int32_t

from .encoder cimport Postorder


cdef struct Place:
    int32_t node
    int32_t edge
    bint turned  # whether its parent has become its child
    bint merged  # whether its edge shares its slot
    int32_t rank  # among merged edges, from 0 at the lower end or at the leaf
    # Work space.
    Place* child
    int32_t parent
    int32_t living_children
    int32_t lowest_founder
    int32_t highest_founder


cdef inline void settle(Place* place, Place* parent, int32_t slots) noexcept nogil:
    """Give a node its slots once all its children have theirs, and report to its parent."""
    if place.living_children > 1:
        # The top of a ladder is made by the child with the highest founder.
        place.node = place.edge = slots - place.highest_founder
    elif place.living_children == 1:
        place.edge, place.rank = place.child.edge, place.child.rank + 1
        place.merged = place.child.merged = True
    if place.edge >= 0 and parent:
        parent.living_children += 1
        parent.child = place
        parent.lowest_founder = min(parent.lowest_founder, place.lowest_founder)
        parent.highest_founder = max(parent.highest_founder, place.lowest_founder)


cdef inline void find_slots(
    const Postorder* tree, int32_t taxa, bint unrooted, Place* places, int32_t* stack
) noexcept nogil:
    cdef int32_t _, node, taxon, top, height = 0, anchor = -1, slots = 2 * taxa - 1 - unrooted
    cdef Place* place
    cdef Place* above
    cdef const int32_t* leaf = tree.taxa
    for node in range(tree.size):
        places[node] = Place(-1, -1, False, False, 0, NULL, -1, 0, taxa, 0)
        for _ in range(tree.children[node]):
            height -= 1
            places[stack[height]].parent = node
        stack[height] = node
        height += 1
        if tree.children[node] == 0:
            taxon, leaf = leaf[0], leaf + 1
            places[node].node = places[node].edge = taxon
            places[node].lowest_founder = taxon - unrooted
            if unrooted and taxon >= 0 and (anchor < 0 or taxon < places[anchor].node):
                anchor = node

    # An unrooted tree hangs from its first taxon, which turns the path from there to the root.
    height, node = 0, anchor
    while node >= 0:
        stack[height], places[node].turned = node, True
        height, node = height + 1, places[node].parent
    for node in range(tree.size):
        if not places[node].turned:
            top = places[node].parent
            settle(&places[node], &places[top] if top >= 0 else NULL, slots)
    if anchor < 0:
        return
    for node in range(height - 1, 0, -1):
        settle(&places[stack[node]], &places[stack[node - 1]] if node > 1 else NULL, slots)
    top = places[stack[1]].edge
    for node in range(height - 1):
        place, above = &places[stack[node]], &places[stack[node + 1]]
        place.edge, place.merged, place.rank = above.edge, above.merged, above.rank
    places[tree.size - 1].edge = -1
    places[anchor].turned = places[tree.size - 1].turned = False
    height = places[anchor].rank
    for node in range(tree.size):
        if places[node].edge == top:
            places[node].edge, places[node].rank = places[anchor].node, height - places[node].rank

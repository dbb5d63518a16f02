from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Seen(IntEnum):
    COMMENTS = 1
    LABELS = 2
    ONE_CHILD = 4
    BLANK_NAMES = 8
    LEAF_MARKS = 16
    LENGTHS = 32
    MARKS = 64
    HISTORIES = 128
    ANCESTORS = 256

class Parser:
    """Parses the trees at `spans` of `text`, for a `Batch`. Bad text raises Fault.

    With `node_texts`, it notes where each node is written, which data and ancestors need.
    A tree gets a thread for each `part_bytes`. `level` is as in dispatch.h, and -1 turns the fast
    paths off. `listed` counts the trees that its own has taken and declined.
    """

    seen: int
    listed: dict[str, int]
    def __init__(
        self,
        text: bytes,
        spans: NDArray[np.int64],
        *,
        lengths: bool,
        node_texts: bool,
        max_name: int,
        max_leaves: int,
        unnamed_leaves: bool = False,
        threads: int = 1,
        level: int = 2,
        part_bytes: int = 2**19,
    ) -> None: ...

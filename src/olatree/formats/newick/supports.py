"""Where `min_support` finds the support of an edge."""

# BEAST 2 writes a node's number as its label, so these keys count before the label does.
_BEFORE_LABEL = ("posterior", "prob")
_AFTER_LABEL = ("B", "support", "bootstrap", "pp1", "label")


def support_rule(field: int | str | None) -> tuple[bytes, int, bytes]:
    """The arguments of `Batch.find_supports`."""
    if isinstance(field, str):
        return _keys(field), -1, b""
    if field:
        return b"", field, b""
    return _keys(*_BEFORE_LABEL), 0, _keys(*_AFTER_LABEL)


def _keys(*keys: str) -> bytes:
    return "".join(f"{key}\0" for key in keys).encode()

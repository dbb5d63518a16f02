"""Code text: `#` header lines, then one code a line."""

from collections.abc import Iterable, Iterator

import numpy as np

from olatree._base.absence import first_misfit
from olatree._base.arrays import Floats, contiguous, first_true, int32
from olatree._base.numbering import fewest_taxa, taxa_for
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map
from olatree._kernels.text import table
from olatree.codes import JOINED_RULE, first_misjoined
from olatree.errors import OlaError, warn
from olatree.formats.codetext import absent, phylo2vec_files
from olatree.formats.codetext.header import (
    OPENING,
    Header,
    header_text,
    other_encoding,
    refuse_stray_header,
    sections,
)
from olatree.formats.codetext.layout import Rows, Table, refuse_error_cells, shows_layout
from olatree.formats.pieces.encoded import EncodedPiece
from olatree.formats.pieces.versions import FIRST_VERSION, FORMAT_VERSION
from olatree.formats.streams.blocks import peek
from olatree.formats.streams.chunks import Chunk, lines
from olatree.trees import Trees, assemble, unless_blank

_START_WITH_ZERO = ("ola", "phylo2vec", "hop")


def read(blocks: Iterator[bytes], start: Chunk, encoding: str | None) -> Iterator[EncodedPiece]:
    header, layout, count = Header(encoding=encoding or "ola"), None, 0
    if encoding == "phylo2vec":
        head, blocks = peek(blocks, shows_layout)
        if phylo2vec_files.may_be_one(head):
            text = b"".join(blocks)
            if (tree := phylo2vec_files.read(text, start.source)) is not None:
                yield EncodedPiece(start.source, tree, bare=True, from_table=True)
                return
            blocks = iter([text])
    for chunk, is_cut in _chunks(blocks, start):
        if OPENING.match(chunk.text):
            header, layout = Header(), None
        if layout is None:
            chunk = header.read(chunk)
            if not chunk.text:
                continue
            width = header.width(chunk.source, encoding)
            layout, chunk = Table.detect(chunk, width, header.encoding in _START_WITH_ZERO)
        refuse_stray_header(chunk)
        build = _trees if header.encoding == "ola" else _other_trees
        try:
            trees = build(layout.read(chunk, count), header, chunk, count)
        except OlaError as error:
            may_be_theirs = not (encoding or header.names) and phylo2vec_files.may_be_one(
                chunk.text
            )
            hint = " If phylo2vec saved this file, add --from phylo2vec (encoding=)."
            raise OlaError(f"{error}{hint * may_be_theirs}") from None
        yield EncodedPiece(chunk.source, trees, bare=not header.names, from_table=True)
        count += len(trees)
        if is_cut and header.names:
            warn(
                f"{chunk.source} has no last line end. If it was cut short, its last tree is wrong."
            )


def _chunks(blocks: Iterator[bytes], start: Chunk) -> Iterator[tuple[Chunk, bool]]:
    """Whole lines under one header, and whether they end the text without a line end."""
    head, blocks = peek(blocks, shows_layout)
    for whole in lines(blocks, start) if shows_layout(head) else [start.extended([head])]:
        refuse_error_cells(whole)
        *earlier, last = sections(whole)
        yield from ((chunk, False) for chunk in earlier)
        yield last, not last.text.endswith((b"\n", b"\r"))


def _trees(rows: Rows, header: Header, chunk: Chunk, before: int) -> Trees:
    codes = rows.entries
    joined, lengths = unless_blank(rows.joined), unless_blank(rows.lengths)

    def refuse(row: int, column: int, cause: str) -> OlaError:
        place = chunk.place(rows.starts[row], before + row + 1)
        return OlaError(f"{place}: entry {column + 1} of row {before + row + 1} {cause}")

    if (outside := np.abs(codes) > np.arange(codes.shape[1])).any():
        row, column = first_true(outside)
        raise refuse(
            row, column,
            f"is {codes[row, column]}, outside the allowed range {-column} to {column}. "
            "Each line must be one whole OLA code.",
        )  # fmt: skip
    if joined is not None:
        columns = first_misjoined(codes, joined)
        if (columns >= 0).any():
            row = int(np.argmax(columns >= 0))
            raise refuse(row, columns[row], f"cannot carry a *: {JOINED_RULE}.")
        if lengths is not None and (measured := joined & (np.abs(lengths[..., 0]) > 0)).any():
            row, column = first_true(measured)
            raise refuse(row, column, "carries a *, so its first length must be 0.")
    taxa, rooted = header.taxa or Taxa.numbered(codes.shape[1] + 1), header.rooted is not False
    present = absent.present_in(rows.chunk, rows.starts, len(taxa))
    if present is not None:
        if not header.names:
            raise OlaError(f"{chunk.place(0)}: rows that lack taxa need their header. Restore it.")
        if (few := present.sum(axis=1) < fewest_taxa(rooted)).any():
            raise refuse(int(few.argmax()), 0, "starts a tree that has too few taxa present.")
        if misfit := first_misfit(codes, present, rooted, joined, lengths):
            raise refuse(misfit[0], misfit[1], misfit[2] + ".")
    return assemble(
        codes,
        taxa,
        rooted,
        present=present,
        joined=joined,
        lengths=lengths,
        stems=unless_blank(rows.stems),
        weights=_weights(rows),
    )


def _other_trees(rows: Rows, header: Header, chunk: Chunk, before: int) -> Trees:
    encoding = other_encoding(header.encoding)
    try:
        if rows.joined.any() or unless_blank(rows.lengths) is not None:
            raise OlaError(f"{encoding.title} rows hold plain whole numbers, with no * or lengths.")
        if b" absent=" in chunk.text:
            raise OlaError(f"{encoding.title} rows cannot lack taxa.")
        if encoding.unrooted_only and header.rooted:
            raise OlaError(f"{encoding.title} vectors are unrooted. Correct the header.")
        codes = encoding.codes(rows.entries)
    except OlaError as error:
        raise OlaError(f"{chunk.place(0)}, counting rows from here and from 0: {error}") from None
    rooted = header.rooted is not False and not encoding.unrooted_only
    taxa = header.taxa or Taxa.numbered(taxa_for(codes.shape[1], rooted))
    return assemble(codes, taxa, rooted, weights=_weights(rows))


def _weights(rows: Rows) -> Floats | None:
    return None if np.isnan(rows.weights).all() else np.nan_to_num(rows.weights, nan=1.0)


def write(
    first: Trees, blocks: Iterable[Trees], threads: int | None, separator: str, encoding: str
) -> Iterator[bytes]:
    def text(block: Trees) -> tuple[bytes, int]:
        parts = block.joined, block.lengths, block.stems, block.weights
        joined, lengths, stems, weights = map(contiguous, parts)
        rows = int32(block.codes) if encoding == "ola" else other_encoding(encoding).rows(block)
        written = table.write(rows, joined, lengths, stems, weights, ord(separator))
        if block.present is None:
            return written, FIRST_VERSION
        return absent.with_remarks(written, block.present), FORMAT_VERSION

    # If the first tree that lacks taxa comes late, a second header announces the newer version.
    announced = 0
    for rows, version in ordered_map(text, blocks, threads):
        yield rows if version <= announced else header_text(first, encoding, version) + rows
        announced = max(announced, version)

"""What to tell the user for each fault that the text kernels find."""

import re

from olatree._base import limits

_QUOTE = "put the name in single quotes"
_MESSAGES = {
    "open_comment": "this comment is never closed. Add the missing ']'.",
    "open_quote": "the quote in {near} is not closed on its line. Close it; an apostrophe "
    "inside quotes is written twice.",
    "no_name": "a leaf has no name, before {near}. Name it, or remove the extra comma. For "
    "trees without names, use --anonymous with --order file (anonymous=True, order='file').",
    "bad_length": "{word} is not a finite branch length. Correct it, or if the colon is part of "
    f"a name, {_QUOTE}.",
    "bracket_name": "{word} follows a bracket, and brackets mark a comment. If they are part of "
    f"the name, {_QUOTE}.",
    "lone_blank_name": "{word} is the only child of its node and has a blank in its name. Add the "
    f"forgotten comma, or {_QUOTE}.",
    "decimal_comma": "{word} looks like the rest of a length with a decimal comma. Write lengths "
    f"with decimal points, or if this is a taxon, {_QUOTE}.",
    "network": "{word} marks a reticulation, so this is a network in extended Newick. "
    "olatree reads trees only: export a tree that the network displays.",
    "unexpected": "expected a comma or ')' but found {near}. Add the missing comma, or if this is "
    f"part of a name, {_QUOTE}.",
    "after_root": "the tree seems to end here, but {near} follows. Check that the parentheses "
    "balance, and that each tree ends with a semicolon.",
    "not_a_tree": "{near} stands where a tree should be. Put the missing tree here, or remove "
    "the line.",
    "incomplete": "this tree is incomplete, and the next one starts inside it. That happens when "
    "a run is stopped and resumed. Remove the incomplete tree.",
    "broken_word": "a line break cuts a name or a number in two, at {word}. Join the lines, "
    "or if these are two leaves, add the comma.",
    "few_taxa": "this tree has too few taxa: a rooted tree needs one, and an unrooted one two. "
    "Remove it.",
    "grown": "the input has grown since its leaves were counted. Read it again.",
    "open_brace": "the mark {word} is never closed. Add the missing '}}'.",
    "split_braces": "{word} ends in a brace that it does not open. Take the commas and colons "
    f"out of the mark, or if this is a taxon, {_QUOTE}.",
    "bad_history": "{word} is not a SIMMAP history such as {{0,0.25:1,0.5}}. Correct it.",
    "unfinished": "the tree ends while a parenthesis is still open. Add the missing ')', or "
    "remove a stray semicolon.",
    "bad_weight": "the [&W ...] weight of this tree is not a number of 0 or more. Correct it.",
    "long_name": "this name is past the limit of {limits.MAX_NAME_BYTES:,} bytes. Look for a "
    "missing comma or quote.",
    "long_comment": "this comment is past the limit of {limits.MAX_COMMENT_BYTES:,} bytes. Look "
    "for a missing ']'.",
    "long_tree": "the text of one tree is past the limit of {limits.MAX_TREE_BYTES:,} bytes. Look "
    "for missing semicolons or line ends.",
    "many_leaves": "the tree is past the limit of {limits.MAX_LEAVES:,} leaves. Split it.",
    "bad_entry": "{cell} is not an entry of a code. Entries are whole numbers, as in 0,-1,2, or "
    "carry two lengths, as in -1:0.6:0.3.",
    "short_row": "this code has too few entries. All codes in a file need the same number, one "
    "code a line.",
    "long_row": "this code has too many entries. All codes in a file need the same number, one "
    "code a line.",
    "bad_remark": "{cell} is not a valid stem or weight. Give a finite number; a weight cannot be "
    "negative.",
}


def syntax_message(reason: str, text: bytes, offset: int) -> str:
    near = text[offset : offset + 40].decode("utf-8", "ignore")

    def until(stop: str) -> str:
        return repr(re.split(stop, near)[0].strip() or near[:1])

    if reason == "unexpected" and near.startswith(":"):
        return (
            f"a second colon follows the length. If a name holds a colon, {_QUOTE}. If this is a "
            "network in extended Newick, export a tree that it displays."
        )
    if reason in ("unexpected", "bad_length") and _is_broken_word(text, offset, reason):
        reason = "broken_word"
    return _MESSAGES[reason].format(
        near=until(r"[\r\n]"), word=until(r"[(),:;\r\n]"), cell=until(r"[,;\t\r\n]"), limits=limits
    )


def _is_broken_word(text: bytes, offset: int, reason: str) -> bool:
    if reason == "bad_length":
        return bool(re.match(rb"[-+\d.eE]+\r?\n[-+\d]", text[offset : offset + 40]))
    before = text[max(offset - 3, 0) : offset]
    return text[offset : offset + 1] not in b"()" and bool(re.search(rb"[\w.-](\r\n?|\n)$", before))

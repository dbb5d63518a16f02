"""Which names need quotes."""

import re

from olatree._base.taxa import Taxa

# Newick's own punctuation, and what some readers take for more than part of a name.
SPECIAL = b" \t()[]{}':;,=\"\\#$<>%"

# ape keeps quotes as part of a name. A file can do without them around # and % inside a name,
# unless they would make the tag of a network.
_NEEDLESS_QUOTES = re.compile(
    rb"(?m)^'((?!.*#(?i:H|R|LGT)\d)[^\n%b][^\n%b]*)'$"
    % (re.escape(SPECIAL), re.escape(SPECIAL.translate(None, b"#%")))
)


def quote(name: str, special: bytes = SPECIAL) -> str:
    encoded = name.encode()
    if name and len(encoded.translate(None, special)) == len(encoded):
        return name
    return "'" + name.replace("'", "''") + "'"


def quoted(taxa: Taxa, special: bytes = SPECIAL) -> Taxa:
    if len(taxa) == 1:
        special += b"/"  # With no parenthesis before it, a slash would start a remark.
    if len(taxa.blob.translate(None, special)) == len(taxa.blob):
        return taxa
    needs_quotes = re.compile(b"(?m)^[^\n%b]*+[^\n]+" % re.escape(special))
    return Taxa(needs_quotes.sub(lambda name: b"'%b'" % name[0].replace(b"'", b"''"), taxa.blob))


def quoted_for_file(taxa: Taxa) -> Taxa:
    names = quoted(taxa)
    if names is taxa or len(taxa) == 1:
        return names
    return Taxa(_NEEDLESS_QUOTES.sub(rb"\1", names.blob))

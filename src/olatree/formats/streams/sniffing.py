"""Tells a text format by its content."""

import re

from olatree.errors import OlaError

HEAD_BYTES = 2**16
MISSING = re.compile(rb"(?i)n/?a|nan|null|none|[-+]?inf(?:inity)?")

_ALIGNMENT = "Infer trees from it first, and give the tree file."
_EXPORT = "Export the trees as Newick or NEXUS."
_FOREIGN = [
    (rb">", "a FASTA file", _ALIGNMENT),
    (rb"@.*[\r\n]+[A-Za-z]+[\r\n]+\+", "a FASTQ file", _ALIGNMENT),
    (rb"CLUSTAL ", "a Clustal alignment", _ALIGNMENT),
    (rb"# STOCKHOLM", "a Stockholm alignment", _ALIGNMENT),
    (rb"#(?i:mega)\s", "a MEGA data file", _ALIGNMENT),
    (rb"(?i:tread|xread)\s", "a file of TNT", "In TNT, save the trees with: export - FILE;"),
    (rb"##fileformat=VCF", "a VCF file", _ALIGNMENT),
    (rb"\d+[ \t]+\d+\s*[\r\n][^\s(\[]+[ \t]+[A-Za-z?-]{4}", "a PHYLIP alignment", _ALIGNMENT),
    (rb"(?s)<.{0,1000}phyloxml", "phyloXML, an XML format", _EXPORT),
    (rb"(?s)<.{0,1000}nexml", "NeXML, an XML format", _EXPORT),
    (rb"<(?i:!doctype html|html)", "an HTML page", "Download the raw tree file."),
    (rb"<", "XML", _EXPORT),
    (rb"\{\\rtf", "an RTF document", "Save it as plain text."),
    (rb'\{|\[\s*\{\s*"', "JSON", _EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file with git lfs pull."),
]
_BINARY = [
    (b"\x04\x22\x4d\x18", "compressed with LZ4", "Pipe it through lz4 -dc."),
    (b"7z\xbc\xaf", "a 7-Zip archive", "Unpack it first."),
    (b"\x93NUMPY", "a NumPy .npy array", "Load it with numpy.load and pass it to Trees."),
    (b"\x89KAS", "a tskit tree sequence", "Load it with tskit and pass its trees() to parse."),
    (b"\x89HDF", "an HDF5 file", _EXPORT),
    (b"\x89PNG", "a PNG picture", _EXPORT),
    (b"%PDF", "a PDF document", _EXPORT),
    (b"\xd0\xcf\x11\xe0", "an Office document", "Save it as plain text or CSV."),
]

_NEXUS = re.compile(rb"(?i)(?>(?:\s+|\[[^\]]*\])*)(?:#nexus|begin\s+\w+\s*;)")
_CODE_HEADER = re.compile(rb'(?m)^"?# olatree codes')
_DATA_LINE = re.compile(rb'(?:^|(?<=[\r\n]))[ \t]*+(?!"?#|//)[^\r\n]+')
_NUMBERS = rb"""(?>(?:[-+\d.eE*:,\s"]+|\xe2\x88\x92|nan)*)"""
_BRACKETED_CODE = re.compile(rb"\(%b\)|\[[\[\]\d\s,.:*eE+-]*+" % _NUMBERS)
_UNDECIDED = re.compile(rb"\s*+(?:\(%b\)?\s*)?" % _NUMBERS)
_PLAIN_CODE = re.compile(rb"""(?:[^,;\t ()]*[,;\t ]+)?"?[-+\d][-+\d.eE*:,;\s"\xe2\x88\x92nNa]*""")
_TREE_CELL = re.compile(rb"[^\s(\[][^(]*\t[ \"]*(?:\[&[^\]]*\] *)*\(")
# The command that ms and its relatives echo, then their seeds, then the first replicate.
_SIMULATION = re.compile(rb"[^\s(\[#][^\r\n(]* -[A-Za-z][^(]*?[\r\n]//[^\r\n]*[\r\n]")
_HEADING_ABOVE_TREE = re.compile(
    rb"[A-Za-z_][\w.\[\]]*(?:\t[^(\r\n]*| *)[\r\n]+(?:\[&[^\]]*\] *)*\("
)


def refuse_binary(head: bytes, name: str) -> None:
    for magic, what, remedy in _BINARY:
        if head.startswith(magic):
            raise OlaError(f"{name} is {what}, which olatree does not read. {remedy}")


def is_enough(head: bytes) -> bool:
    """Whether the format shows. `(0,1,2` may still turn out to be a code or a Newick tree."""
    if len(head) < HEAD_BYTES:
        return False
    return not _UNDECIDED.fullmatch(head)


def text_format(head: bytes, name: str) -> str:
    """The name of the text's format. Other known formats are named in an error."""
    head = head.lstrip()
    start = head[:HEAD_BYTES]
    if start.startswith(b"(("):
        return "newick"
    if _NEXUS.match(start):
        return "nexus"
    for pattern, what, remedy in _FOREIGN if not start.startswith(b"(") else []:
        if re.match(pattern, start):
            raise OlaError(f"{name} is {what}, which olatree does not read. {remedy}")
    if b"\0" in start:
        raise OlaError(f"{name} is a binary file that olatree does not read. {_EXPORT}")
    if _CODE_HEADER.search(start):
        return "codetext"
    if _SIMULATION.match(start):
        return "ms"
    if _HEADING_ABOVE_TREE.match(start) and not MISSING.fullmatch(start.split(None, 1)[0]):
        return "tablelog"
    for _, match in zip(range(12), _DATA_LINE.finditer(head), strict=False):
        line = match[0].strip()
        if line.startswith((b"(", b"[")):
            follows = head[match.end() : match.end() + HEAD_BYTES].lstrip()[:1]
            is_code = _BRACKETED_CODE.fullmatch(line.partition(b" #")[0].rstrip(b", "))
            is_comment = line.startswith(b"[") and follows == b"("
            return "codetext" if is_code and follows != b";" and not is_comment else "newick"
        if _TREE_CELL.match(line):
            return "tablelog"
        maybe_tree = b"(" in start or re.fullmatch(rb"[^,;\t]*;", line)
        if not maybe_tree and _PLAIN_CODE.fullmatch(line.partition(b" #")[0]):
            return "codetext"
    return "newick"

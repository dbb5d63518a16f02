"""Files that list taxa, as people type them or save them from a spreadsheet, R or pandas."""

import csv
import re
from pathlib import Path

from olatree._base.taxa import Taxa
from olatree.errors import OlaError
from olatree.formats.streams import sniffing
from olatree.formats.streams.sources import Source

_HEADINGS = re.compile(
    r"(?i)(?:taxa|taxon|tip|leaf|species|strain|sample)(?:[ _.]?(?:name|label|id))?s?"
    r"|names?|labels?|id|x|V1"
)


def read_rows(path: str) -> list[tuple[int, list[str]]]:
    """The line number and trimmed cells of each row, without blank rows and `#` remarks."""
    content = Source(path, Path(path)).text()
    sniffing.refuse_binary(content, path)
    if b"\0" in content:
        raise OlaError(f"{path} is not text. If it is a workbook, save it as CSV.")
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", content.decode()), 1)
        if line.strip(' \t",;\x1a') and not line.startswith(("#", "sep="))
    ]
    # The separator is the one that most lines hold outside quotes.
    bare = [re.sub(r'"[^"]*"', "", line.strip(" ")) for _, line in lines]
    separator = max("\t;,", key=lambda mark: sum(mark in line for line in bare))
    if lines and re.fullmatch(r'"\d+" ".*"', lines[-1][1]):
        separator = " "  # as R's write.table has it
    reader = csv.reader(
        (line + " " for _, line in lines), delimiter=separator, skipinitialspace=True
    )
    try:
        return [
            (lines[reader.line_num - 1][0], [unquoted(cell.strip()) for cell in cells])
            for cells in reader
        ]
    except csv.Error as error:
        raise OlaError(f"{path} is not a table: {error}. Save it as CSV.") from None


def unquoted(cell: str) -> str:
    if len(cell) > 2 and cell[0] == cell[-1] == "'":
        return cell[1:-1].replace("''", "'")
    return cell


def read_names(path: str) -> tuple[Taxa, str | None]:
    """Names, one a line or all on one line, and a first line that looks like their heading."""
    rows = read_rows(path)
    if len(rows) == 1:
        cells = rows[0][1]
        if cells[0].startswith("[") and cells[-1].endswith("]"):
            cells[0] = cells[0][1:]
            cells[-1] = cells[-1][:-1]
        return Taxa.checked(filter(None, (unquoted(cell).strip('"') for cell in cells)), path), None
    indexed = len(rows) > 1 and all(cells[0].isdigit() and any(cells[1:]) for _, cells in rows[1:])
    if indexed and not rows[0][1][0].isdigit():
        rows = rows[1:]
    names = []
    for number, cells in rows:
        filled = [cell for cell in cells[indexed:] if cell]
        if len(filled) != 1:
            raise OlaError(
                f"{path}, line {number}: expected one name but found {len(filled)} cells. Keep one "
                "name a line, and put a name that holds a comma in double quotes."
            )
        names += filled
    heading = None
    # R's headings x and V1 are taken as taxa when y or V2 stands beside them.
    if (
        names
        and _HEADINGS.fullmatch(names[0])
        and {"x": "y", "V1": "V2"}.get(names[0]) not in names
    ):
        heading = names.pop(0)
    if not names:
        raise OlaError(f"{path} holds no names. Give one taxon a line.")
    return Taxa.checked(names, path), heading

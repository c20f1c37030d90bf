"""Tables as programs print them. Their markup holds no data, and is removed here."""

import re
from collections.abc import Sequence

from pydcd.common.errors import InputError
from pydcd.common.limits import check_cells
from pydcd.files.text.decoding import line_of
from pydcd.files.text.numerals import is_numeral
from pydcd.files.text.rows import Row, several_tables

_LONGEST = 1 << 21  # characters: nothing longer was pasted, and files of data skip these searches
_FENCE = re.compile(r"^```.*", re.M)
_PROMPT = re.compile(r"^(##|#>)( |$)", re.M)
_COMMENTS = re.compile(r"\A(\s*^#+[ \t](?!of ).*)+", re.M)
_MARKUP = re.compile(
    r"^(# A (tibble|data frame):.*|# Groups:.*|[ \t]*(<[\w\[\],]+>[ \t]*)+"  # tibble, data.table
    r"|\+([-=]{3,}\+)+"  # the frame of a grid
    r"|class=design,.*|NOTE: columns run\.no.*| ?not part of the data frame"  # DoE.base
    r'|attr\(,".*(\n *\[\d+\] .*)*|\[\d+ rows x \d+ columns\]'  # R's attributes, pandas
    r"|[ \t]*\d+[x\u00d7]\d+ \w+( matrix| array)?)[ \t]*$",  # MATLAB
    re.M,
)
_CUT_SHORT = re.compile(
    r"^(# .*\d more (row|variable|column)|.*\[ reached .*omitted|[ \t]*\.\.\.?,?([ \t]+\.\.\.?)*$"
    r"|[ \t]*---[ \t]*\n[ \t]*\d+: |[ \t].* \.\.\. .*\n.* \.\.\. )",
    re.M,
)
_BRACKETED = re.compile(r"\s*(\w+ *= *)?([\w.]+\()?\[\s*\[")
_TOKEN = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""")
_VARIABLE = re.compile(r"^[\w(:,)]+ =[ \t]*$", re.M)
_WRAP = re.compile(r"^ *Columns? \d+( (through|and) \d+)?:? *$", re.M)
_OA_HEADER = re.compile(r"\s*(\d+) (\d+) (-?\d+)[ \t]*\n\d+[ \t]*\n")
_LISTING_HEADER = re.compile(r"^[ \t]*((?:\d+\^\d+[ \t]+)+)n *= *(\d+)[ \t]*$", re.M)


def without_markup(text: str, source: str) -> str:
    """The text with each row on the line that it had."""
    if len(text) > _LONGEST:
        return _uncommented(text)
    text = without_fences(text)
    if all(map(_PROMPT.match, filter(str.strip, text.split("\n")))):
        text = _PROMPT.sub("", text)
    if cut := _CUT_SHORT.search(text):
        raise _cut_short(source, line_of(cut))
    text = _MARKUP.sub(lambda found: "\n" * found[0].count("\n"), text)
    if len(variables := list(_VARIABLE.finditer(text))) > 1:
        raise several_tables(source, line_of(variables[1]))
    if variables and (factor := re.search(r"^ *1\.0e[+-]\d+ \*$", text, re.M)):
        raise InputError(
            f"{source}, line {line_of(factor)}: the display has a common factor, and has lost "
            "digits to it. Save the matrix with writematrix."
        )
    return _without_indices(_unwrapped(_uncommented(_VARIABLE.sub("", text)).split("\n")))


def without_fences(text: str) -> str:
    """Text that was copied with Markdown's marks around it."""
    return _FENCE.sub("", text) if "```" in text[:100] else text


def laid_out_rows(text: str, source: str) -> list[Row] | None:
    """The rows of a display that has a layout of its own, rather than a separator."""
    if _BRACKETED.match(text):
        return _bracketed(text, source)
    if (header := _OA_HEADER.match(text)) and text.rstrip().endswith("\n-1"):
        return _oapackage(header, source)
    if len(text) <= _LONGEST and (headers := list(_LISTING_HEADER.finditer(text))):
        if len(headers) > 1:
            raise several_tables(source, line_of(headers[1]))
        return _listing(headers[0], source)
    return None


def aligned_rows(text: str, rows: list[Row]) -> list[Row]:
    """Rows that were split at spaces, split again by alignment if their labels hold spaces."""
    names = len(rows[0].cells)
    if len(text) > _LONGEST or '"' in text or all(len(row.cells) <= names + 1 for row in rows):
        return rows
    lines = text.split("\n")
    lines = [lines[row.line - 1] for row in rows]
    inked = {place for line in lines for place, mark in enumerate(line) if mark != " "}
    outline = "".join("x" if place in inked else " " for place in range(max(inked) + 1))
    spans = [slice(*found.span()) for found in re.finditer("x+", outline)]
    cells = [[line[span].strip() for span in spans] for line in lines]
    merged = any(sum(map(is_numeral, cell.split())) > 1 for row in cells for cell in row)
    if merged or [*filter(None, cells[0])] != rows[0].cells or not all(cells[0][1:]):
        return rows
    return [Row(row.line, found) for row, found in zip(rows, cells, strict=True)]


def _uncommented(text: str) -> str:
    """Comments on top are titles, or names as numpy.savetxt writes them."""
    found = _COMMENTS.match(text)
    if found is None or not text[found.end() :].strip():
        return text
    return re.sub(r"(?m)^#+[ \t]", "", found[0]) + text[found.end() :]


def _unwrapped(lines: list[str]) -> list[str]:
    """A wide table comes in blocks of columns, which are put side by side again."""
    filled = [number for number, line in enumerate(lines) if line.strip()]
    texts = [lines[number].removesuffix("\\") for number in filled]
    if len(texts) < 6:
        return lines
    if _WRAP.match(texts[0]):
        length = next((k for k in range(1, len(texts)) if _WRAP.match(texts[k])), len(texts))
        blocks = [["", *texts[k + 1 : k + length]] for k in range(0, len(texts), length)]
        is_wrapped = all(map(_WRAP.match, texts[::length]))
    elif texts[0].startswith(" "):  # each block repeats the row names
        parts = [[*text.split(None, 1), ""] for text in texts]
        keys = [part[0] for part in parts]
        length = keys.index(keys[1], 2) - 1 if keys[1] in keys[2:] else len(texts)
        starts = range(0, len(texts), length)
        blocks = [texts[:length]]
        blocks += [[texts[k], *(part[1] for part in parts[k + 1 : k + length])] for k in starts[1:]]
        names = " ".join(texts[::length]).split()
        is_wrapped = (
            len(set(keys[1:length])) == length - 1 > 1
            and len(set(names)) == len(names)
            and not any(map(is_numeral, names))
            and all(keys[k + 1 : k + length] == keys[1:length] for k in starts)
        )
    else:
        return lines
    if not is_wrapped or len(texts) % length:
        return lines
    return [""] * filled[0] + [" ".join(pieces) for pieces in zip(*blocks, strict=True)]


def _without_indices(lines: Sequence[str]) -> str:
    """R shows a matrix's missing names as [,1] and [1,]."""
    text, rows = re.subn(r"(?m)^ *\[\d+,\]", lambda found: " " * len(found[0]), "\n".join(lines))
    if rows:
        return re.sub(r"(?m)^( +\[,\d+\])+ *$", "", text, count=1)
    return re.sub(
        r"(?m)^( +\[,\d+\])+ *$", lambda found: re.sub(r"\[,(\d+)\]", r"  V\1", found[0]), text
    )


def _bracketed(text: str, source: str) -> list[Row]:
    """NumPy's displays, and nested lists."""
    end = re.search(r"\][\s,]*\]", text)
    if end is None:
        raise _cut_short(source, text.count("\n") + 1)
    if (second := text.find("[", end.end())) > 0:
        raise several_tables(source, text.count("\n", 0, second) + 1)
    check_cells(text.count("["), len(_TOKEN.findall(text[: text.find("]")])), source)
    rows, line, position = [], 1, 0
    for found in re.finditer(r"\[([^\[\]]*)\]", text):
        line, position = line + text.count("\n", position, found.start()), found.start()
        cells = ["".join(groups) for groups in _TOKEN.findall(found[1])]
        if "..." in cells:
            raise _cut_short(source, line)
        rows.append(Row(line, [c.removesuffix(".") if is_numeral(c) else c for c in cells]))
    return rows


def _oapackage(header: re.Match[str], source: str) -> list[Row]:
    """Columns, runs and arrays; each array after its number; and -1."""
    first = header[0].count("\n") + 1
    lines = enumerate(header.string[header.end() :].rstrip().split("\n")[:-1], first)
    rows = [Row(number, line.split()) for number, line in lines if line.strip()]
    if len(rows) > int(header[2]) and int(header[3]) != 1:
        raise several_tables(source, rows[int(header[2])].line)
    return _as_announced(rows, int(header[2]), int(header[1]), source)


def _listing(header: re.Match[str], source: str) -> list[Row]:
    """Kuhfeld's: each column is as wide as its highest level, with nothing between."""
    terms = [[int(number) for number in term.split("^")] for term in header[1].split()]
    check_cells(int(header[2]), sum(count for _, count in terms), source)
    spans, width = [], 0
    for levels, count in terms:
        for _ in range(count):
            spans.append(slice(width, width := width + len(str(levels - 1))))
    rows = []
    for number, line in enumerate(header.string[header.end() :].split("\n"), line_of(header)):
        if line.strip():
            fixed = line.strip().rjust(width)
            cells = [fixed[span].strip() for span in spans] if len(fixed) == width else line.split()
            rows.append(Row(number, cells))
    return _as_announced(rows, int(header[2]), len(spans), source)


def _as_announced(rows: list[Row], runs: int, columns: int, source: str) -> list[Row]:
    if len(rows) != runs or any(len(row.cells) != columns for row in rows):
        raise InputError(
            f"{source}: its heading announces {runs} runs of {columns} columns, which is not what "
            "follows. Copy the whole array again."
        )
    return rows


def _cut_short(source: str, line: int) -> InputError:
    return InputError(
        f"{source}, line {line}: the display is cut short, so runs or columns are missing. Print "
        "the whole table, or save it as CSV."
    )

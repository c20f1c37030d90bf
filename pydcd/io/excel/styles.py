"""Cell styles. Text that must stay text needs the flag quotePrefix, and a number no date format."""

from pydcd.common.arguments import is_number
from pydcd.io.excel.archive import Archive
from pydcd.io.excel.cells import Cell, needs_quote
from pydcd.io.excel.markup import Element


class Styles:
    """A workbook's styles. Those that exist never change, and others are added at the end."""

    def __init__(self, archive: Archive, book_part: str) -> None:
        self._archive = archive
        self._parts = archive.linked(book_part, "styles")
        self._root = archive.read(self._parts[0]) if self._parts else Element("styleSheet", {})
        self._variants: dict[tuple[int, bool, bool], int] = {}
        self._styles = self._root.find("cellXfs", "xf")
        self._numbers = {_make_key(style): number for number, style in enumerate(self._styles)}
        self._count = len(self._styles)

    def variant(self, number: int, value: Cell) -> int:
        """The number of a style that is like the given one, and suits this value."""
        key = number, needs_quote(value), is_number(value)
        if key not in self._variants:
            self._variants[key] = self._find_or_add(*key)
        return self._variants[key]

    def save(self) -> None:
        """Put the styles back into the archive, if any were added."""
        if len(self._styles) > self._count:
            listed = self._root.find("cellXfs")[0]
            listed.children.extend(self._styles[self._count :])
            listed.attributes["count"] = str(len(self._styles))
            self._archive.put(self._parts[0], self._root)

    def _find_or_add(self, number: int, is_quoted: bool, is_numeric: bool) -> int:
        if number >= self._count:
            if is_quoted:
                raise ValueError("a missing style")
            return number
        style = self._styles[number]
        is_misread = is_numeric and self._shows_dates(style)
        if style.is_set("quotePrefix") == is_quoted and not is_misread:
            return number
        variant = Element(style.name, style.attributes, style.inner)
        if is_misread:
            variant.attributes |= {"numFmtId": "0", "applyNumberFormat": "1"}
        variant.attributes["quotePrefix"] = str(int(is_quoted))
        if _make_key(variant) not in self._numbers:
            self._numbers[_make_key(variant)] = len(self._styles)
            self._styles.append(variant)
        return self._numbers[_make_key(variant)]

    def _shows_dates(self, style: Element) -> bool:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        own = (entry.attributes for entry in self._root.find("numFmts", "numFmt"))
        codes = BUILTIN_FORMATS | {int(x["numFmtId"]): x["formatCode"] for x in own}
        return bool(is_date_format(codes.get(int(style.attributes.get("numFmtId", 0)))))


def _make_key(style: Element) -> tuple[object, ...]:
    others = sorted(pair for pair in style.attributes.items() if pair[0] != "quotePrefix")
    return style.is_set("quotePrefix"), style.inner, *others

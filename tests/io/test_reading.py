"""Files as people save them."""

import gzip
import io
import zipfile
from contextlib import nullcontext

import openpyxl
import pytest
from conftest import need_r, run

import pydcd
from pydcd.common.limits import MAX_FILE_BYTES
from pydcd.io.reading import read

NAMES = ["alloy", "côte", "load"]
RUNS = [["NA", "Süd", 0.5], ["None", "Ost", 1.25], ["01", "Süd", 12.0], ["1", "Ost", -3.5]]
RUNS += [["NA", "Ost", 2.5], ["None", "Süd", 3.125], ["01", "Ost", 7.75], ["1", "Süd", 1e-05]]
BODY = "".join(",".join(map(str, row)) + "\n" for row in RUNS)
CLEAN = ",".join(NAMES) + "\n" + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN.encode(),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "no final newline": CLEAN.strip().encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "semicolons": EUROPEAN.encode(),
    "spaces and decimal commas": EUROPEAN.replace(";", " ").encode(),
    "sep line": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
    "title": ("Trial 4, second batch\n\n" + CLEAN).encode(),
    "padded title": ("Trial 4;;\n;;\n" + EUROPEAN).encode(),
    "title as wide as the table": ("My three words\n" + CLEAN.replace(",", " ")).encode(),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n").encode(),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()).encode(),
    "stray spaces": CLEAN.replace(",", " ,\u00a0").replace("\n", " \n").encode(),
    "quoted": "".join(
        '"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()
    ).encode(),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "runs.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def runs_of(table):
    alloy, side, load = table.columns
    return [list(row) for row in zip(alloy.cells, side.cells, table.values(load), strict=True)]


def workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_one(saved, form):
    table = read(saved(FORMS[form]))
    assert (table.names, runs_of(table)) == (NAMES, RUNS)


def test_windows_1252_is_read_and_announced(saved):
    with pytest.warns(pydcd.DesignWarning, match="Windows-1252.*côte"):
        assert runs_of(read(saved(CLEAN.encode("cp1252")))) == RUNS


@pytest.mark.parametrize("top", ["", "Trial 4\n"])
def test_no_header(saved, top):
    assert runs_of(read(saved(top + BODY))) == RUNS


def test_workbooks(saved):
    rows = [["Trial 4"], [], [None, *NAMES], *([None, f"{a} ", b, c] for a, b, c in RUNS)]
    assert runs_of(read(saved(workbook([["Notes"]], rows)))) == RUNS
    with pytest.warns(pydcd.DesignWarning, match="several sheets"):
        assert runs_of(read(saved(workbook(rows, [NAMES, *RUNS[::-1]])))) == RUNS


@pytest.mark.parametrize(
    "text",
    [
        "000\n011\n101\n110\n",
        "oa.4.3.2.2\n000\n011\n101\n110",
        " 0 0 0\n 0 1 1\n 1 0 1\n 1 1 0\n",
        "0,1,2\n0,0,0\n0,1,1\n1,0,1\n1,1,0\n",
        ",a,b,c\n0,0,0,0\n1,0,1,1\n2,1,0,1\n3,1,1,0\n",
        "a b c\n1 0 0 0\n2 0 1 1\n3 1 0 1\n4 1 1 0\n",
        "a,b,c,y\n0,0,0\n0,1,1\n1,0,1\n1,1,0\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*(is skipped|positions count)")
def test_arrays(saved, text):
    design = pydcd.from_oa(saved(text), 1, columns=[1, 2], criterion=None)
    assert design.to_frame().iloc[:, :2].to_numpy().tolist() == [[0, 0], [1, 1], [0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("content", "place"),
    [
        (CLEAN.replace("12.0", ""), "row 2 .line 4., column 'load': the cell is empty"),
        (CLEAN.replace("None,Ost", ",Ost"), "row 1 .line 3., column 'alloy': the cell is empty"),
        (CLEAN.replace("12.0", "NA"), "row 2 .line 4., column 'load': 'NA'"),
        (CLEAN.replace("12.0", "1e999"), "row 2 .line 4., column 'load'"),
        (CLEAN.replace(",12.0", ""), "line 4, column 'load': the row ends"),
        (BODY.replace(",0.5", ""), "line 1, column 3: the row ends"),
        (CLEAN.replace("12.0", "12,0"), "line 4, column 4"),
        (CLEAN.replace("None,Ost", '"None,Ost'), "line 3: a quote"),
        (EUROPEAN.replace("12,0", "1.200"), "row 2 .line 4., column 'load': '1.200'"),
        ("a\tb\nu\t1,100\nv\t1,200\nu\t1,300\nv\t1,400\n", "row 0 .line 2., column 'b'"),
        ("q,1.5\nv,2.5\nu,3.5\nv,4.5\nu,5.5\nv,6.5\n", "line 1, column 1"),
        ("", "no runs"),
        ("a,b\n", "no runs"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"X\n\x00\x00\x00\x02 broken", "not a readable R object"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged compression"),
        ("[" * 100_000, "nested deeper"),
    ],
    ids=lambda value: repr(value)[-25:],
)
def test_a_fault_is_located(saved, content, place):
    with pytest.raises(pydcd.InputError, match=f"runs.dat.*{place}"):
        pydcd.verify(saved(content))


def test_size_limits(saved, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(MAX_FILE_BYTES + 1)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("sheet.xml", "x")
        packed.infolist()[0].file_size = 2**30
    for content in (None, gzip.compress(bytes(2**20)) * 600, archive.getvalue()):
        with pytest.raises(pydcd.InputError, match="limit"):
            read(tmp_path / "huge.csv" if content is None else saved(content))


def test_files_that_r_wrote(tmp_path):
    need_r()
    code = """
    a <- factor(c("v", "u"), c("v", "u"))
    runs <- data.frame(a, b = c("\\u00e9", "NA", "NA", "\\u00e9"), x = 4:1)
    for (kind in c("gzip", "bzip2", "xz")) saveRDS(runs, paste0(kind, ".ok"), compress = kind)
    saveRDS(runs, "ascii.ok", ascii = TRUE)
    runs$b <- iconv(runs$b, "UTF-8", "latin1")
    saveRDS(runs, "latin1.ok", version = 2)
    saveRDS(1:1e12, "limit")
    saveRDS(Reduce(function(x, i) list(x), 1:100, 1), "nested")
    saveRDS(function() stop("ran"), "not a table")
    save(runs, file = "workspace")
    """
    run("Rscript", "-e", code, cwd=tmp_path)
    paths = list(tmp_path.glob("*.ok"))
    assert len(paths) == 5
    for path in paths:
        cells = [column.cells.tolist() for column in read(path).columns]
        assert cells == [["v", "u", "v", "u"], ["é", "NA", "NA", "é"], [4, 3, 2, 1]]
    for cause in ("limit", "nested", "not a table", "workspace"):
        with pytest.raises(pydcd.InputError, match=f": .*{cause}"):
            read(tmp_path / cause)


def test_reference_files(reference):
    def factors(name):
        frame = pydcd.from_oa(reference / "doe-base" / name, 1, criterion=None).to_frame()
        return frame.iloc[:, :-1].astype(str).to_dict("list")

    expected = factors("design-l27.rds")
    assert list(expected) == ["material", "shape", "catalyst"]
    assert expected["material"][:3] == ["steel", "titanium", "alu"]
    for name in ("export-comma.csv", "export-point.csv", "write-csv.csv", "write-table.txt"):
        with pytest.warns(pydcd.DesignWarning, match="left out"):
            assert factors(name) == expected
    for name in ("factorial-blocked", "l9", "l9-replicated"):
        assert list(factors(f"design-{name}.rds")) == list(expected)
    with pytest.warns(pydcd.DesignWarning, match="'yield' do not go with the new runs"):
        assert list(factors("design-l18-response.rds")) == list(expected)
    for path in (reference / "doe-base/arrays").iterdir():
        rows = [[int(cell) for cell in line.split()] for line in path.read_text().splitlines()]
        assert [c.cells.tolist() for c in read(path).columns] == [
            *map(list, zip(*rows, strict=True))
        ]


@pytest.mark.parametrize(
    ("notes", "is_factor"),
    [("ok,ok,ok,ok", False), (",rerun,,", False), ("w,x,y,z", False), ("C,D,D,C", True)],
)
def test_a_column_of_notes_is_left_out(tmp_path, notes, is_factor):
    rows = map(",".join, zip("abab", notes.split(","), strict=True))
    (path := tmp_path / "array.csv").write_text("\n".join(["alloy,Note", *rows]))
    with nullcontext() if is_factor else pytest.warns(pydcd.DesignWarning, match="'Note' is left"):
        design = pydcd.from_oa(path, 1, criterion=None)
    assert list(design.qualitative) == ["alloy", "Note"][: 1 + is_factor]


@pytest.mark.parametrize("row", [b"0,1\n", b"0 1\r"])
def test_too_many_short_rows_are_refused(saved, row):
    with pytest.raises(pydcd.InputError, match="limit of 10,000,000 rows"):
        read(saved(row * 10_000_001))


def test_attributes_never_block_reading(tmp_path):
    need_r()
    code = r"""
    runs <- data.frame(a = factor(c(1e5, 1e-4)), b = c("x y", "\\?\"\t"))
    runs$x <- sort(c(2.5, 1))
    baggage <- list(
      stats::lm, sum, `if`, lm(x ~ 1, runs), as.raw(1:3), 1i, new.env(), globalenv(), quote(f(, x)),
      as.environment("package:stats"), .BaseNamespaceEnv, expression(1), methods::getClass("list"),
      attr(file(tempfile()), "conn_id"), compiler::compile(quote(a ~ b + 1)), tools:::httpd,
      Reduce(function(x, i) list(x), 1:80, 1)
    )
    attributes(runs) <- c(list(baggage = baggage), attributes(runs))
    for (ascii in c(FALSE, TRUE, NA)) for (version in 2:3) {
      path <- paste(ascii, version)
      suppressWarnings(if (is.na(ascii)) { # hexadecimal numbers, which saveRDS() no longer takes
        writeBin(serialize(runs, NULL, ascii = NA, version = version), path)
      } else {
        saveRDS(runs, path, ascii = ascii, version = version)
      })
    }
    writeBin(suppressWarnings(serialize(runs, NULL, xdr = FALSE)), "native")
    """
    (script := tmp_path / "script").write_text(code)
    run("Rscript", script, cwd=tmp_path)
    script.unlink()
    assert len(list(tmp_path.iterdir())) == 7
    for path in tmp_path.iterdir():
        cells = [column.cells.tolist() for column in read(path).columns]
        assert cells == [["1e+05", "1e-04"], ["x y", '\\?"\t'], [1, 2.5]]

import openpyxl
import pytest

from ductfem.errors import InputError
from ductfem.tables.table import read_table

CLEAN = "x,y µm\n0,-0.00467\n1.25,2\n1500,3.125\n"
NUMBERS = [[0, -0.00467], [1.25, 2], [1500, 3.125]]


@pytest.fixture
def table(tmp_path):
    def read(content, encoding="utf-8", **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_table(path, **options)

    return read


def numbers(table):
    return [row for block in table.blocks() for row in table.numbers(block)]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
def test_encodings(table, encoding):
    read = table(CLEAN, encoding)
    assert numbers(read) == NUMBERS
    assert read.blocks()[0].heading[0].cells == ("x", "y µm")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n", ",,\n,,,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " ,\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "   ").replace(".", ","),
        "Thin wing\n3\n0 -0.00467\n1.25 2\n1500 3.125\n",
        "```csv\n" + CLEAN.replace("1.25", "\x1b[32m1．25\x1b[0m") + "```\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Run 3, 20 C; v1.5\n\n" + CLEAN + "End of data\n",
        " NACA 4412 AIRFOIL\n3\n 0.  -.0046700\n+1.25E0\t2\n1.5D+03 3.125",
        "# 1,2\n0,−0.00467 # nose\n% 9,9\n1.25,2\n1500,3.125\n\x1a",
        '"x\n(m)","y"\n"0","-0,00467"\n"1,25","2"\n"1.500","3,125"\n',
        'x,y\n0,-0.00467\n1.25,2\n"1,500",3.125\n',
        "0;-0,00467\n1,25;2\n1\u00a0500;3,125\n",
        "name,x,y\nA,0,-0.00467\nB,1.25,2\nC,1500,3.125\n",
    ],
)
def test_ordinary_spellings_give_the_same_numbers(table, text):
    assert numbers(table(text)) == NUMBERS


def test_a_code_page_in_one_line_does_not_spoil_the_others(table):
    heading = table("20 °C\n".encode("latin-1") + CLEAN.encode()).blocks()[-1].heading
    assert [row.text for row in heading] == ["20 °C", "x,y µm"]


def test_one_letter_in_a_code_page_does_not_spoil_its_line(table):
    read = table("é µ ".encode() + "°C\n".encode("latin-1") + CLEAN.encode())
    assert read.rows[0].text == "é µ °C"


def test_blocks_keep_their_titles(table):
    read = table("7\tmud 1.75sg 10 20\t1\n100\t16,6\n1\t4,125\n\n8\tnext\t1\n100\t9\n1\t2\n")
    assert [b.heading[0].cells[1] for b in read.blocks()] == ["mud 1.75sg 10 20", "next"]
    assert numbers(read) == [[100, 16.6], [1, 4.125], [100, 9], [1, 2]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\t1,250\n2\t3\n", "line 1: '1,250' may be 1250 or 1.25"),
        ("1;1.250\n2;3\n", "line 1: '1.250' may be 1.25 or 1250"),
        ("0.5\t1,5\n2\t1,250\n", "line 2: '1,250' may be"),
        ("1O,2\n3,4\n5,6\n", "line 1: '1O' is not a number"),
        ("x,y\nabc,2\n3,4\n", "line 2: 'abc' is not a number"),
        ("x,y\n1,\n3,4\n", "line 2: column 2 has no finite number"),
        ("at\tx\ty\nA\t1\t\nB\t3\t4\n", "line 2: column 3 has no finite number"),
        ("1,2\n3,abc\n5,6\n", "line 2: 'abc' is not a number"),
        ("1,2\nnan,nan\n5,6\n", "line 2: column 1 has no finite number"),
        ("1,2\n3,4\n5", "line 3: column 2 has no finite number"),
        ("1,2\n3,1e999\n", "line 2: '1e999' is not a number"),
        ("\n \n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        ("1,2\n3,4\n".encode("utf-16")[:-1], "cut short"),
        (b"PK\x03\x04 cut", "damaged"),
        (b"\xd0\xcf\x11\xe0 old", "save it as xlsx"),
        pytest.param("1,2\n" * 200_001, "limit of 200,000 rows", id="rows"),
        pytest.param("1," * 20_000, "characters long", id="line"),
        pytest.param(b"1" * 20_000_001, "limit of 20 MB", id="bytes"),
    ],
)
def test_nothing_is_guessed_or_dropped_silently(table, text, cause):
    with pytest.raises(InputError, match=cause):
        numbers(table(text))


def test_the_decimal_mark_can_be_given(table):
    assert numbers(table("1\t1,250\n", decimal=",")) == [[1, 1.25]]
    assert numbers(table("1\t1,250\n", decimal=".")) == [[1, 1250]]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*gone\.csv"):
        read_table(tmp_path / "gone.csv")


def test_a_workbook_keeps_stored_numbers_beside_text_ones(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y"], [0, "-0,00467"], [1.25, 2]):
        book.active.append(row)
    book.create_sheet("more").append([1500, 3.125])
    book.save(tmp_path / "t.xlsx")
    read = read_table(tmp_path / "t.xlsx")
    assert numbers(read) == NUMBERS
    assert read.place(read.blocks()[1].rows[0]) == "t.xlsx, sheet 'more', row 1"


@pytest.mark.parametrize(
    "text",
    [
        'label,fluid,width\nrun 1 of 2,"power-law:consistency=1,n=0.5",2.5 in\n',
        "Cases\n\nlabel;fluid;width\nrun 1 of 2;power-law:consistency=1,n=0.5;2,5 in\n;;\n",
    ],
)
def test_records_keep_text(table, text):
    read = table(text)
    [(row, cells)] = read.records()
    assert {name: read.with_decimal_point(cell, row) for name, cell in cells.items()} == {
        "label": "run 1 of 2",
        "fluid": "power-law:consistency=1,n=0.5",
        "width": "2.5 in",
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [("a,A\n1,2\n", "two columns"), ("a,b\n1,2,3\n", "no column name"), ("1,2\n3,4\n", "names")],
)
def test_bad_records(table, text, cause):
    with pytest.raises(InputError, match=cause):
        table(text).records()


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("label,r,q\n,mm,L/min\na,1,2\n", ["label", "r (mm)", "q (L/min)"]),
        ("label;r;n\nUnits;[mm];[-]\n\na;1;2\n", ["label", "r (mm)", "n"]),
        ("slope,r (mm)\n%,mm\n1,2\n", ["slope (%)", "r (mm)"]),
        ("r,q\n# mm,L/min\n1,2\n", ["r (mm)", "q (L/min)"]),
        ("r,note\nmm,checked\n1,ok\n", ["r (mm)", "note"]),
        ("r,q\n# in the lab\n1,2\n", ["r", "q"]),
        ("label,section\nd,circle\n", ["label", "section"]),
    ],
)
def test_a_row_of_units_joins_the_names(table, text, names):
    [(_, cells)] = table(text).records()
    assert list(cells) == names


def test_two_units_for_one_column_are_refused(table):
    with pytest.raises(InputError, match="keep one unit"):
        table("r (mm),q\nin,L/s\n1,2\n").records()

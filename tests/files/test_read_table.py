import pandas as pd
import pytest
from openpyxl import Workbook

from yearclass.errors import InputError, YearclassWarning
from yearclass.files import read_table, write_csv

CLEAN = "year,catch\n2001,1234.5\n2002,7\n"
EXPECTED = {"year": [2001, 2002], "catch": [1234.5, 7]}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "t.csv")

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", ",,\n\n,,,\n")),
        *(CLEAN.replace(",", separator) for separator in ("\t", ";", " , ", "   ")),
        "year;catch\n2001;1.234,5\n2002;7\n",
        "sep=;\nyear;catch\n2001;1 234,5\n2002;7\n",
        'year,catch\n2001,"1,234.5"\n2002,7\n',
        "Catches, by year, in tonnes\n# a comment\n\n" + CLEAN,
        '"","year","catch"\n"1",2001,1234.5\n"2",2002,7\n',
    ],
)
def test_tables_as_people_save_them(read, content):
    assert read(content).to_dict("list") == EXPECTED


def test_windows_1252_and_line_numbers(read):
    with pytest.warns(YearclassWarning, match="Windows-1252"):
        frame = read("Pêche\n\nstock,n\nrésumé,1\n\nb,NA\n".encode("cp1252"))
    assert frame["stock"].to_dict() == {4: "résumé", 6: "b"}
    assert frame["n"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year;catch\n2001;1,234\n", "line 2: '1,234' could be 1234 or 1.234"),
        ("year;catch\n2001;1,5\n2002;2.5\n", "line 3: .* different decimal marks"),
        ("year,catch\n2001,1,234\n", "line 2: has 3 cells"),
        ("year,catch,catch\n2001,1,2\n", "given twice"),
        ("2001,1\n2002,2\n", "needs a row of column names"),
        ("", "is empty"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
    ],
)
def test_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_size_limit(read):
    with pytest.raises(InputError, match="limit of 20 MB"):
        read(b"1" * 20_000_001)


def test_workbook(tmp_path):
    book, path = Workbook(), tmp_path / "book.xlsx"
    for row in (["Catches"], [], ["year", "catch"], [2001, 1234.5], ["2002", 7]):
        book.active.append(row)
    book.save(path)
    assert read_table(path).to_dict("list") == EXPECTED
    book.create_sheet("other").append(["=1+1"])
    book.save(path)
    assert list(read_table(f"{path}#Sheet").index) == [4, 5]
    with pytest.raises(InputError, match="name one"):
        read_table(path)
    with pytest.raises(InputError, match="no saved value"):
        read_table(f"{path}#other")


def test_exported_labels_stay_text(tmp_path):
    frame = pd.DataFrame({"+a": [-1.5], "b": ["@x"]}, index=pd.Index(["=1+1"], name="run"))
    assert write_csv(frame, tmp_path / "t.csv").read_text() == "run,'+a,b\n'=1+1,-1.5,'@x\n"

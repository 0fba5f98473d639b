"""Notes, comments and what R writes: every number is read as it was meant, or the line is named."""

import csv
import re
import warnings
import zipfile
from io import StringIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from yearclass.casal import read_points
from yearclass.errors import InputError, YearclassWarning
from yearclass.files import read_table
from yearclass.model.base import build
from yearclass.model.observations import Composition, Index
from yearclass.model.tables.sheet import without_remarks
from yearclass.tagging.tables import TagTables

pytestmark = pytest.mark.filterwarnings("error::yearclass.errors.YearclassWarning")

SURVEY = {"year": [2002, 2004, 2006], "value": [823, 9950, 59], "cv": [0.15, 0.2, 0.25]}
AGES = {"year": (2005, 2005), "class": (1, 2), "value": (0.25, 0.75), "sample_size": (9, 9)}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(content, name="t.dat"):
        path = tmp_path_factory.getbasetemp() / name
        if isinstance(content, str):
            path.write_bytes(content.encode())
        else:
            book = Workbook()
            for row in content:
                book.active.append(row)
            book.save(path := path.with_suffix(".xlsx"))
        return path

    return save


def numbers(path):
    return without_remarks(read_table(path)).to_dict("list")


@pytest.mark.parametrize(
    "text",
    [
        '"year" "value" "cv"\n"1" 2002 823 0.15\n"2" 2004 9950 0.2\n"5" 2006 59 0.25\n',
        "year value cv\n1 2002 823 0.15\n2 2004 9950 0.2\n3 2006 59 0.25\n",
        '"value"\t"cv"\n"2002"\t823\t0.15\n"2004"\t9950\t0.2\n"2006"\t59\t0.25\n',
        "value cv\n2002 823 0.15\n2004 9950 0.2\n2006 59 0.25\n",
        '"";"value";"cv"\n"2002";823;0,15\n"2004";9950;0,2\n"2006";59;0,25\n',
        '"","X","year","value","cv"\n"7",1,2002,823,0.15\n"3",2,2004,9950,0.2\n"a",3,2006,59,0.25\n',
        '"year" "value" "cv" "notes"\n"1" 2002 823 0.15 "\\" b"\n"2" 2004 9950 0.2 ""\n"3" 2006 59 0.25 .\n',
        '"year","value","cv","notes"\n"1",2002,823,0.15,"a\nb"\n"2",2004,9950,0.2,""\n"3",2006,59,0.25,""\n',
        "year value cv\t\n2002 823 0.15\t\n2004 9950 0.2\t\n2006 59 0.25\t\t\n",
        "year\tvalue cv\n 2002\t\t823 0.15\n2004\t9950\t0.2\n2006  59\t0.25\n",
        "year value cv # tonnes\n2002 823 0.15 # RV, 'A'; \"B\n2004 9950 0.2#new\n2006 59 0.25 # 2 boats\"\n",
        "Biomass by year\nHake, 2024; area 3\n\nyear value cv\n2002 823 0.15\n2004 9950 0.2\n2006 59 0.25\n",
        "Notes on 3 surveys\nyear value cv\n2002 823 0.15\n2004 9950 0.2\n2006 59 0.25\n",
        "# Survey\n#year value cv\n2002 823 0.15\n2004 9950 0.2\n2006 59 0.25\n",
        'year,value,cv\n2002,823,0.15 # a, b\n# a,"b\n2004,9950,0.2,# c"\n2006,59,0.25\n',
        'year,value,cv,notes\n2002,823,0.15,"provisional\n2004,9950,0.2,a 6" mesh, new\n2006,59,0.25\n',
        'year,value,cv,notes\n2002,823,0.15,"two\nlines, ""quoted"""\n2004,9950,0.2,\n2006,59,0.25,\n',
        'notes,year,value,cv\n#1 boat,2002,823,0.15\n"two\nlines",2004,9950,0.2\n,2006,59,0.25\n# end\n',
        'year;value;cv;notes\n2002;823;0,15;2.1\n2004;9950;0,2;a,b,c,d,e|f\n2006;59;0,25;"\t\t\t"\n',
        [["notes", *SURVEY], ["#1", 2002, 823, 0.15], ["=1+1", 2004, 9950, 0.2], ["1,5", 2006, "59", "0.25"]],
    ],
)
def test_read_as_meant(saved, text):
    assert numbers(saved(text)) == SURVEY


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('year,catch,notes\n2001,5,"a\n2002,6,\n2003,7,b"\n', "line 2: a quote is not closed"),
        ('year,notes,catch\n2001,"a,5\n2002,b",6\n', "line 2: a quote is not closed"),
        ('year,notes,value,remarks\n2001,"a,5,b"\n', "line 2: has 2 cells"),
        ("B0,notes,h\n823,1,5#,0.15\n", "line 2: has 4 cells"),
        ("year,catch,notes\n2001,560\n2002,1,480\n", "line 3: '1,480' may have been split"),
        ("year catch notes\n2001 560\n2002 1 480\n", "line 3: '1 480' may have been split"),
        ("year,value,cv,notes\n2002,8,230,0.15,new\n", "line 2: '8,230' may have been split"),
        ("year,catch\n2001,1,480\n2002,2,480\n2003,3,480\n", "line 2: has 3 cells"),
        ("year;catch;notes\n2001;560;2.1\n2002;1.480;\n", "'1.480' could be 1.48 or 1480"),
        ([["year", "value"], [2001, '=IF(A2="","",5)']], "line 2: the formula .* has no saved value"),
        ([["year", "n", "Share"], [None, None, 1, 2], [2005, 9, 1, 3]], "line 2: the header .* two rows"),
    ],
)
def test_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,value,cv,notes\n2001,5,0.2,\n2002,8,230,0.2\n", "line 3: '8,230' may have been split"),
        ("year,value,cv\n2001,5,0.2\n#2002,6,0.2\n", "line 3: looks like data, but begins with #"),
        ("2000,4,0.2\nyear,value,cv\n2001,5,0.2\n", "line 1: looks like data, but is above the header"),
        ("year,value,cv\n2001,5,0.2\nSource: a survey\n", "line 3: is not read"),
    ],
)
def test_a_doubtful_line_is_named(saved, text, message):
    with pytest.warns(YearclassWarning, match=message):
        Index(data=read_table(saved(text)))


def test_a_line_with_another_separator_is_not_a_missing_year(saved):
    with pytest.raises(InputError, match="line 3, column 'year'"):
        build(Index, {"data": read_table(saved("year,value,cv\n2001,5,0.2\n2002;6;0.2\n"))})


@pytest.mark.parametrize(
    ("cell", "value"), [('t="str"><f>x</f><v></v>', None), ("><f>x</f><v>0</v>", "error")]
)
def test_what_was_saved_for_a_formula(saved, cell, value):
    """Excel saves empty text, which is a blank. Some libraries save a 0 that was never worked out."""
    path = saved([["year", "value"], [2001, "=x"]])
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, part in parts.items():
            book.writestr(name, re.sub(r'<c r="B2".*?</c>', f'<c r="B2" {cell}</c>', part))
    if value is None:
        assert read_table(path)["value"].isna().all()
    else:
        with pytest.raises(InputError, match="no saved value"):
            read_table(path)


@pytest.mark.parametrize(
    "text",
    [
        '"","year","sample.size","X1","X2."\n"1",2005,9,1,3\n',
        '"","n","1","2+"\n"2005",9,1,3\n',
        '"n" "age.1" "age.2."\n"2005" 9 1 3\n',
        [["year", "n", "Age"], [None, None, "1", "2+"], [2005, 9, 1, 3]],
    ],
)
def test_headings_of_classes(saved, text):
    assert Composition(data=read_table(saved(text))).data.columns == AGES


def test_tag_tables_from_r(saved):
    texts = [
        "year,X1,X2\n2001,9,8\n2002,7,6\n",
        '"1" "2"\n"2001" 5 4\n"2002" 3 2\n',
        ",1,2\n2001,0,0\n2002,0,1\n",
    ]
    tables = TagTables.from_frames(*(read_table(saved(text)) for text in texts))
    assert (tables.years, tables.ages) == (range(2001, 2003), range(1, 3))
    assert (tables.catch.tolist(), tables.releases.tolist()) == ([[9, 8], [7, 6]], [[5, 4], [3, 2]])


@pytest.mark.parametrize(
    "text", ["Run 3\nB0,\n5,\n6,\n", "Start values\nB0 h\n5 1 # a, b\n6 1 # c, d\n", "B0\n5\n6\n"]
)
def test_a_table_with_no_years(saved, text):
    assert numbers(saved(text))["B0"] == [5, 6]


@pytest.mark.parametrize(
    "text", ["B0 h notes\n1 5000 0.8 base\n", "B0\th\tnotes\n1\t5000\t0.8\tbase\n2\t6000\t0.7\t\n"]
)
def test_notes_that_could_hide_row_names(saved, text):
    with pytest.warns(YearclassWarning, match="line 1: .* may begin with its name"):
        read_table(saved(text))
    assert numbers(saved(text.replace("B0", "run" + text[2] + "B0")))["B0"][0] == 5000


def test_parameters_from_r(saved, small_model):
    name = next(name for name in small_model.parameters.estimated if "[" in name)
    mangled = re.sub(r"[][]", ".", name)
    text = f'"recruitment.B0" "{mangled}"\n"17" 2e+04 1.5\n'
    assert read_points(saved(text), small_model).to_dict("list") == {"recruitment.B0": [20000], name: [1.5]}


SCRAPS = [
    *'"",;|\t #\'\\=.-',
    '""',
    "\n",
    "480",
    "2.1",
    "1,5",
    "2005",
    "year",
    "notes",
    "NA",
    "sep=;",
    "a",
    "ā",
]
NOTES = st.lists(st.lists(st.sampled_from(SCRAPS), max_size=6).map("".join), min_size=3, max_size=3)


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(NOTES, st.sampled_from(",;\t| "), st.integers(0, 3), st.booleans())
def test_no_note_changes_a_number(saved, notes, separator, position, quoted):
    """Notes as a spreadsheet quotes them, or typed in as they come. Only an ambiguous file may be refused."""
    notes = notes if quoted else [note.replace("\n", " ") for note in notes]
    rows = [list(map(str, row)) for row in (SURVEY, *zip(*SURVEY.values(), strict=True))]
    for row, note in zip(rows, ["notes", *notes], strict=True):
        if quoted:
            csv.writer(text := StringIO(), quoting=csv.QUOTE_ALL, lineterminator="").writerow([note])
        row.insert(position, text.getvalue() if quoted else note)
    path = saved("".join(f"{separator.join(row)}\n" for row in rows))
    try:
        with warnings.catch_warnings(action="ignore"):
            found = build(Index, {"data": read_table(path)}).data.frame().to_dict("list")
    except InputError as error:
        assert "line" in str(error)
        assert "\n" in "".join(notes) or not quoted
        assert not all(note.isalpha() for note in notes)
    else:
        assert found == SURVEY

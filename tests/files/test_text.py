"""Short files give their text in each encoding that people save them in."""

import warnings

import pytest

from yearclass.errors import InputError
from yearclass.files.text import decode

WESTERN = ["plain", "Pêche", "é", "Ø", "°C", "“x” – y", "1\u00a0234", "€", "Þorskur"]
OTHERS = ["hāpuku", "Tāmure ō", "Треска", "鱈"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
FILES = [
    "\nyear,catch\n1900,2.22507385850720336e-309 {}\n",
    "# {}\nyear,catch\n2001,5\n",
    "year,{}\n2001,5\n",
    "BMSY of {}\nyear,catch\n2001,5\n",
]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_a_short_file_gives_its_text(encoding):
    for word in WESTERN if encoding == "cp1252" else WESTERN + OTHERS:
        for file in FILES:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                assert decode(file.format(word).encode(encoding), "t.csv") == file.format(word)
            assert len(caught) == (encoding == "cp1252" and word != "plain")


@pytest.mark.parametrize("encoding", UNICODE)
def test_line_ends_and_the_end_mark_of_dos(encoding):
    assert (
        decode("year,catch\r\n2001,5\r2002,6\r\n\x1a".encode(encoding), "t.csv")
        == "year,catch\n2001,5\n2002,6\n"
    )


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_gives_the_order(encoding):
    assert decode("\ufeffāhua,1\n".encode(encoding), "t.csv") == "āhua,1\n"


def test_one_accent_at_the_end_of_a_long_file():
    text = "2001,5\n" * 60_000 + "# Māori\n"
    assert decode(text.encode(), "t.csv") == text


@pytest.mark.parametrize("content", [bytes(range(256)), b"year,catch\n" * 50 + b"\0"])
def test_other_bytes_are_refused(content):
    with pytest.raises(InputError, match="is not text"):
        decode(content, "t.csv")

import codecs
import tomllib
import unicodedata

import pytest

from lamplighter.sitefile.reading import read_site_file
from lamplighter.sitefile.tables import SiteFileError
from tests.lamplighter.sitefile.sites import MUSEUM, load

SAVED_AS = {
    "utf-8 with a mark": MUSEUM.encode("utf-8-sig"),
    "utf-16 from PowerShell": MUSEUM.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + MUSEUM.encode("utf-16-be"),
    "utf-16 with no mark": MUSEUM.encode("utf-16-le"),
    "utf-32": MUSEUM.encode("utf-32"),
    "carriage returns": MUSEUM.replace("\n", "\r").encode(),
    "converted twice": MUSEUM.replace("\n", "\r\r\n").encode(),
    "joined files": MUSEUM.replace("[[bus]]", "\ufeff[[bus]]").encode() + b"\x1a",
    "no-break spaces": MUSEUM.replace(" ", "\xa0").encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_saved_another_way_says_the_same(way):
    top, warnings = read_site_file(SAVED_AS[way])
    assert (top.values, warnings) == (tomllib.loads(MUSEUM), [])


def test_a_code_page_is_guessed_aloud_or_given():
    top, warnings = read_site_file(MUSEUM.encode("cp1252"))
    assert top.values == tomllib.loads(MUSEUM)
    assert "cp1252" in str(warnings[0])
    top, warnings = read_site_file(MUSEUM.encode("cp850"), "cp850")
    assert (top.values, warnings) == (tomllib.loads(MUSEUM), [])
    with pytest.raises(SiteFileError, match="no encoding “cp0”"):
        read_site_file(MUSEUM.encode(), "cp0")


def test_accents_as_letters_of_their_own_name_the_same_objects(museum):
    assert load(unicodedata.normalize("NFD", MUSEUM)).changes == []

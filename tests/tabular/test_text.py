import subprocess
import sys

import pytest

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest import parse_date, read_table
from crewplan.tabular import text
from crewplan.tabular.text import read_text


def saved(tmp_path, data):
    path = tmp_path / "file.csv"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_reads_alike_wherever_chunks_are_cut(tmp_path, monkeypatch, encoding, line_end):
    monkeypatch.setattr(text, "CHUNK_BYTES", 17)
    written = "name = 'Café'\n\nplace = '前橋駅'\n" * 9 + "last"
    notices = Notices()
    assert read_text(saved(tmp_path, written.replace("\n", line_end).encode(encoding)), notices=notices) == written
    assert notices.all() == ()


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("latin-1", "Café"),
        ("latin-1", "Olsøya,Ålesund,Größe,São João"),
        ("cp1252", "King’s Cross – Zoë"),
        ("shift_jis", "駅"),
        ("shift_jis", "東京"),
        ("shift_jis", "前橋駅,県庁前,バスセンター"),
        ("shift_jis", "渋谷駅,髙島屋前,ｾﾝﾀｰ北"),
        ("cp1251", "Улица Ленина,Центральный вокзал,Площадь Победы,Больница"),
        ("cp1250", "Dworzec Główny,Plac Wolności,Łąkowa,Świętokrzyska,Żeromskiego"),
        ("cp949", "서울역,시청앞,종로입구,버스터미널,중앙시장"),
        ("gbk", "人民广场,火车站,中山公园,第一医院,汽车东站"),
    ],
)
def test_code_page_is_guessed_and_reported(tmp_path, encoding, names):
    notices = Notices()
    data = f"name\n{names}\n".encode("cp932" if encoding == "shift_jis" else encoding)
    assert read_text(saved(tmp_path, data), notices=notices) == f"name\n{names}\n"
    assert [notice.kind for notice in notices.all()] == ["guessed_encoding"]


def test_given_encoding_replaces_the_guess_and_spares_unicode(tmp_path):
    strict = Notices(strict=True)
    assert read_text(saved(tmp_path, "Přerov".encode("cp1250")), "cp1250", strict) == "Přerov"
    assert read_text(saved(tmp_path, "Přerov"), "cp1250", strict) == "Přerov"


def test_a_line_pasted_in_from_a_code_page_does_not_spoil_the_rest(tmp_path):
    assert read_text(saved(tmp_path, "前橋\n".encode() + "Café\n".encode("latin-1"))) == "前橋\nCafé\n"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"a\nb\nCaf\xe9\n", "utf-8", "line 3: this is not utf-8 text"),
        (b"a", "klingon", "unknown encoding 'klingon'"),
        (b"a", "hex", "unknown encoding 'hex'"),
        (b"first line of text\nb\x00c\n", None, "line 2: holds a zero byte"),
        (b"PK\x03\x04rest", None, "save it as CSV"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, encoding, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(tmp_path, data), encoding)


def test_missing_file_and_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path)


def test_reading_text_does_not_import_pandas():
    code = "import sys, crewplan.tabular.text, crewplan.tabular.clock; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_table_is_found_below_a_title_and_keeps_its_lines(tmp_path):
    path = saved(tmp_path, 'Drivers, March;;\n\nDriver ID; Home depot ;Hours\n007;NA;40\n;;\n008; "A; B"\n')
    table = read_table(path, ["driver_id"], ["depot", "hours", "off"], aliases={"home depot": "depot"})
    assert table.to_dict("index") == {
        4: {"driver_id": "007", "depot": "NA", "hours": "40", "off": ""},
        6: {"driver_id": "008", "depot": "A; B", "hours": "", "off": ""},
    }
    assert list(read_table(path, ["driver_id"])) == ["driver_id", "home_depot", "hours"]


def test_quoted_value_may_span_lines(tmp_path):
    table = read_table(saved(tmp_path, 'id,note,x\n1,"two\nlines",a\n2,5" step,b\n'), ["id", "note"], ())
    assert table.to_dict("index") == {2: {"id": "1", "note": "two lines"}, 4: {"id": "2", "note": '5" step'}}


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ('id,note,x\n1,"open,a\n2,b,c\n', "line 2: a quotation mark"),
        ('id,note,x\n1,"open,a\n2,"again,c\n3,d,e\n', "line 2: a quotation mark"),
        ('id,note,x\n1,a,"open\n2,b,c\n', "line 2: a quotation mark"),
        ("id,note\n1,a\n2,b,c\n", "line 3: 'c' stands beyond the last column"),
        ('id,note,x\n1,a,"open\n2,b', "line 2: a quotation mark"),
        ("id,notes\n1,a\n", "line 1: no column named note; is 'notes' meant"),
        ("id,note,Note\n1,a,b\n", "two columns are named note"),
    ],
)
def test_table_that_could_be_misread_is_refused(tmp_path, written, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(tmp_path, written), ["id", "note"])


def test_dates_have_the_year_first():
    assert {str(parse_date(text)) for text in ("2026-03-09", "20260309", " 2026/3/9 ")} == {"2026-03-09"}
    for written in ("09/03/2026", "2026-02-30", "", "monday"):
        with pytest.raises(InputError, match="is not a date"):
            parse_date(written)

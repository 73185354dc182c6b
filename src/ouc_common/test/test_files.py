"""Code pages, grouped digits, and columns of times."""

import numpy as np
import pytest

from ouc_common.errors import InputError
from ouc_common.files.document import load_document
from ouc_common.files.table import read_table
from ouc_common.files.text import TextFile, read_text
from ouc_common.files.times import TimeReader, all_seconds


def name_in(tmp_path, content):
    (tmp_path / "file.yaml").write_bytes(content)
    return load_document(tmp_path / "file.yaml").text("name")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Надежда", "cp1251"), ("雪龙", "gbk"), ("しらせ", "cp932"), ("Łódź", "cp1250")],
)
def test_a_name_in_another_code_page_is_declared_or_refused(tmp_path, name, encoding):
    with pytest.raises(InputError, match=r"line 1: .*UTF-8"):
        name_in(tmp_path, f"name: {name}".encode(encoding))
    assert name_in(tmp_path, f"# coding: {encoding}\nname: {name}".encode(encoding)) == name
    assert name_in(tmp_path, f"name: boat  # {name}".encode(encoding)) == "boat"


@pytest.mark.parametrize(
    "content",
    [
        "name: Conceição Ærø".encode("cp1252"),
        b"# \x81 is no letter there\n" + "name: Conceição Ærø".encode("cp1252"),
        "# coding: cp1251\nname: Conceição Ærø".encode(),  # saved again, as UTF-8
        "# colour coding: red\nname: Conceição Ærø".encode(),
        b"# 5\xb0\n" + "name: Conceição Ærø".encode(),
        b"\xef\xbb\xbf#\n# 5\xb0\n" + "name: Conceição Ærø".encode(),
        b"#\n" * 70_000 + "name: Conceição Ærø".encode("cp1252"),
        "name: Conceic\u0327a\u0303o Ærø".encode(),
    ],
)
def test_a_western_name_survives(tmp_path, content):
    assert name_in(tmp_path, content) == "Conceição Ærø"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_reads_the_same_whole_and_in_blocks(tmp_path, encoding, mark):
    text = "Надежда 雪 ω 5°\n" + "1.0,2.0\n" * 100_000
    (path := tmp_path / "file").write_bytes((mark + text.replace("\n", "\r\n")).encode(encoding))
    assert read_text(path, 10**7) == "".join(TextFile(path, 10**7).blocks()) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_log_may_leave_ascii_only_after_its_head(tmp_path, encoding):
    head = "999,0;1\n" * 100_000
    (path := tmp_path / "log").write_bytes(f"{head}1\u00a0000,0;2°".encode(encoding))
    assert "".join(TextFile(path, 10**7).blocks()) == f"{head}1 000,0;2°"


def test_utf_16_that_is_cut_within_a_character_is_read_as_far_as_it_goes(tmp_path):
    (path := tmp_path / "log").write_bytes("Крен\n1\n2".encode("utf-16")[:-1])
    assert next(TextFile(path, 100).blocks()) == "Крен\n1\n"


@pytest.mark.parametrize(
    ("first", "encoding", "bad"),
    [
        ("时间", "utf-8", b"\xff"),
        ("# coding: gbk", "gbk", b"\xff"),
        ("\ufeff时间", "utf-16-le", b"\x00\xd8"),
    ],
)
def test_a_bad_byte_costs_no_other_line(tmp_path, first, encoding, bad):
    before, after = f"{first}\n横摇 1°\n".encode(encoding), "\n横摇 2°\n".encode(encoding)
    (path := tmp_path / "log").write_bytes(before + bad + after)
    assert read_text(path, 100).split("\n")[1::2] == ["横摇 1°", "横摇 2°"]


def test_a_declared_code_page_holds_for_a_line_that_could_be_utf_8(tmp_path):
    assert name_in(tmp_path, "# coding: gbk\n# 雪龙\nname: 鲁".encode("gbk")) == "鲁"


def test_an_unknown_code_page_is_refused(tmp_path):
    with pytest.raises(InputError, match="no known code page"):
        name_in(tmp_path, b"# coding: base64\nname: \xe9")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('f,k\n0.5,"23,456"\n1.5,"1,234,567"\n2.5,(800)\n', [23456, 1234567, -800]),
        ("f;k\n0,5;23.456\n1,5;1 234,5\n", [23456, 1234.5]),
        ("f;k\n0,5;23,456\n1,5;1,234\n", [23.456, 1.234]),
    ],
)
def test_the_table_s_decimal_mark_settles_thousands(tmp_path, text, expected):
    (tmp_path / "table.csv").write_text(text)
    assert read_table(tmp_path / "table.csv").numbers(1).tolist() == expected


@pytest.mark.parametrize("form", ["2024-03-01T10:{:02}:{:05.2f}Z", "10:{:02}:{:05.2f} PM"])
def test_a_column_of_times_reads_as_its_cells_do(form):
    texts = [form.format(7 * step // 240, 7 * step / 4 % 60) for step in range(99)]
    texts[5], texts[40] = texts[5].replace(".", "x"), texts[40].replace(".", "x.")[1:]
    texts[50] = texts[50].replace(".50", ".5?")
    expected = np.array(list(map(TimeReader().seconds, texts)))
    found = all_seconds(texts, TimeReader().seconds)
    assert found == pytest.approx(expected, rel=0, abs=1e-6, nan_ok=True)

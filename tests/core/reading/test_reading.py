import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from gsalab import InputError, read_table
from gsalab.data.roles.choice import choose_roles, split
from gsalab.reading import table as table_module
from gsalab.reading.formats import text as text_module
from gsalab.reading.joining import join
from gsalab.reading.table import load_table

ROWS = [[0.5, -1500.25, 0.0015], [1.25, 20.0, -3.5], [2.75, 1234567.5, 4.0], [0.125, 7.5, 9.25]]
CLEAN = "a,b,y\n0.5,-1500.25,0.0015\n1.25,20,-3.5\n2.75,1234567.5,4\n0.125,7.5,9.25\n"
SEMICOLONS = CLEAN.replace(",", ";")
SPACES = CLEAN.replace(",", "  ")
HEADER, *BODY = CLEAN.splitlines()


def prefixed(header, labels, separator=","):
    lines = [
        f"{label},{line}".replace(",", separator) for label, line in zip(labels, BODY, strict=True)
    ]
    return "\n".join([header, *lines])


SAME_TABLE = {
    "clean": CLEAN,
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "".join(f"   {line}  \n" for line in SPACES.splitlines()),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas, tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas, spaces": SPACES.replace(".", ","),
    "thousands commas": CLEAN.replace("1234567.5", '"1,234,567.5"').replace(
        "-1500.25", '"-1,500.25"'
    ),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1234567", "1.234.567"),
    "thousands spaces": SEMICOLONS.replace("1234567", "1\u202f234\u202f567"),
    "Fortran": CLEAN.replace("-1500.25", "-1.50025D+03"),
    "comma exponent": SEMICOLONS.replace(".", ",").replace("0,0015", "1,5E-3"),
    "Unicode minus": CLEAN.replace("-", "−"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Runs of 3 May, second try\n\n" + CLEAN,
    "padded title": "My runs;;\n;;\n" + SEMICOLONS,
    "comments": "# made by a script\n# seed 3\n" + CLEAN + "# end\n",
    "three-word title": "my first runs\n" + SPACES,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator below the header": CLEAN.replace("\n", ",\n").replace("y,", "y"),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "padding": CLEAN.replace(",", " , "),
    "units": CLEAN.replace("y\n", "y\nm,kg/s,-\n"),
    "bracketed units": SPACES.replace("y\n", "y\n[m] [1] [mm]\n"),
    "write.csv": prefixed('"","a","b","y"', ['"1"', '"2"', '"3"', '"4"']),
    "write.table": prefixed('"a" "b" "y"', ['"1"', '"2"', '"3"', '"4"'], " "),
    "row names": prefixed(",a,b,y", ["first", "second", "third", "fourth"]),
    "pandas index": prefixed(",a,b,y", [7, 0, 3, 12]),
    "run numbers": prefixed("Run,a,b,y", [3, 1, 4, 2]),
    "Dakota": prefixed("%eval_id interface a b y", [f"{i},NO_ID" for i in range(1, 5)], " "),
    "Dakota, lone mark": prefixed("% eval_id a b y", range(1, 5), " "),
    "numpy": "# " + SPACES,
    "numpy, commas": "# " + CLEAN,
    "repeated header": CLEAN.replace("2.75", "a,b,y\n2.75"),
    "joined files with byte order marks": CLEAN.replace("2.75", "\ufeffa,b,y\n2.75"),
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_every_spelling_gives_the_same_table(text):
    frame = read_table(text.encode())
    assert list(frame.columns) == ["a", "b", "y"]
    assert frame.to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_accents_survive(encoding):
    assert read_table(CLEAN.replace("a,", "débit €,").encode(encoding)).columns[0] == "débit €"


def test_another_code_page_can_be_named():
    assert (
        read_table(CLEAN.replace("a,", "расход,").encode("cp1251"), encoding="cp1251").columns[0]
        == "расход"
    )


def test_a_first_row_of_numbers_is_data_unless_told():
    text = "\n".join(BODY).encode()
    assert read_table(text).to_numpy().tolist() == ROWS
    assert list(read_table(b"2020,2021,2022\n" + text, header=True)) == ["2020", "2021", "2022"]
    assert list(read_table(b"k,2020,=1+1\n" + text)) == ["k", "2020", "=1+1"]


def test_what_was_skipped_or_renamed_is_said():
    frame = read_table(("Title\na,a,\n[m],[s],[-]\n" + "\n\n".join(BODY)).encode())
    assert list(frame) == ["a", "a (2)", "column 3"]
    notes = " ".join(frame.attrs["notes"])
    assert all(word in notes for word in ("2 lines", "Title", "3 empty rows", "a (2)"))


def test_a_sorted_real_input_stays():
    assert list(read_table(prefixed("wells,a,b,y", [2, 5, 11, 40]).encode())) == [
        "wells",
        "a",
        "b",
        "y",
    ]


def test_an_ambiguous_comma_is_named_and_can_be_settled():
    text = b"a;y\n1,234;2,500\n3,100;7,250\n"
    with pytest.raises(InputError, match=r"Line 2.*1,234.*decimal"):
        read_table(text)
    assert read_table(text, decimal="comma").a[0] == 1.234
    assert read_table(text, decimal="point").a[0] == 1234


def test_one_column_with_decimal_commas():
    assert read_table(b"y\n1,5\n2,25\n3\n").y.tolist() == [1.5, 2.25, 3]
    with pytest.raises(InputError, match="decimal"):
        read_table(b"1,5\n2,25\n")


@pytest.mark.parametrize("word", ["", "NaN", "NA", "#N/A", "#DIV/0!", "-1.#IND", "n/a"])
def test_failed_runs_are_missing(word):
    y = read_table(CLEAN.replace("-3.5", word).encode()).y
    assert y.isna().tolist() == [False, True, False, False]


def test_plain_numbers_with_an_oddity_far_down():
    start = "a,y\n" + "0.5,1.5\n" * 1000
    assert len(read_table(f"{start},\n2.5,NA\n".encode())) == 1001
    assert read_table(f"{start}007,1\n".encode(), text=["a"]).a.iloc[-1] == "007"
    with pytest.raises(InputError, match=r"Line 1002, column 2.*oops"):
        read_table(f"{start}2.5,oops\n".encode())


def test_text_levels_stay_text():
    text = prefixed("soil,a,b,y", ["none", "clay", "clay", "none"]).encode()
    assert read_table(text).soil.tolist() == ["none", "clay", "clay", "none"]


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (CLEAN.replace("20,", "").encode(), "Line 3 has 2 values.*column 3"),
        (CLEAN.replace("20,", "20,5,").encode(), "Line 3 has 4 values.*column 4"),
        (CLEAN.replace("7.5,9", "oops,9").encode(), "Line 5, column 2.*oops"),
        (CLEAN.replace("-1500.25", "oops").encode(), "Line 2, column 2.*oops"),
        (CLEAN.replace("a,b,y", "a,y").encode(), "Line 1 has 2 column names"),
        (b"", "empty"),
        (b"a,b,y\n", "No rows"),
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (b"\x89PNG\r\n\x1a\n", "image"),
        (bytes(range(256)) * 4, "binary"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"1," * 30_000 + b"1\n", "limit is 20,000"),
        (b"1" * 3_000_000, "too long"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(data, complaint):
    with pytest.raises(InputError, match=complaint):
        read_table(data)


def test_limits(monkeypatch):
    monkeypatch.setattr(text_module, "MAX_ROWS", 1000)
    with pytest.raises(InputError, match="rows; the limit is 1,000"):
        read_table(b"1.5,2.5\n" * 2000)
    monkeypatch.setattr(table_module, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="MB; the limit is 1"):
        read_table(b"1.5,2.5\n" * 400_000)


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def test_workbooks_of_every_kind(tmp_path):
    frame = pd.DataFrame(ROWS, columns=["a", "b", "y"])
    old = xlwt.Workbook()
    sheet = old.add_sheet("runs")
    for i, row in enumerate([list(frame), *ROWS]):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    (tmp_path / "t.xls").write_bytes(saved(old))
    for name in ("t.xlsx", "t.ods"):
        frame.to_excel(tmp_path / name, index=False, startrow=2, startcol=1)
    for name in ("t.xls", "t.xlsx", "t.ods"):
        assert read_table(tmp_path / name).to_dict("list") == frame.to_dict("list")


def test_the_first_visible_sheet_with_data_or_the_chosen_one():
    book = openpyxl.Workbook()
    book.active.append(["Notes", datetime.date(2026, 1, 1)])
    for title, factor in (("hidden", 3), ("runs", 1), ("more", 2)):
        sheet = book.create_sheet(title)
        for row in [["a", "b", "y"], *(np.array(ROWS) * factor).tolist()]:
            sheet.append(row)
    book["hidden"].sheet_state = "hidden"
    assert read_table(saved(book)).a[0] == 0.5
    assert read_table(saved(book), sheet="more").a[0] == 1.0
    with pytest.raises(InputError, match="no sheet"):
        read_table(saved(book), sheet="other")


def test_a_workbook_that_would_be_huge_is_refused():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    with pytest.raises(InputError, match="cells; the limit"):
        read_table(saved(book))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "<a/>")
        archive.filelist[0].file_size = 3 * 2**30
    with pytest.raises(InputError, match="Unpacked"):
        read_table(stream.getvalue())


def test_two_files_are_joined_by_row():
    inputs = load_table("\n".join(BODY).encode())
    table, outputs = join(inputs, load_table(b"1.5\n\n3.5\n4.5\n"))
    X, y, _ = split(table, choose_roles(table, default_outputs=outputs))
    assert X.to_numpy().tolist() == ROWS
    np.testing.assert_array_equal(y.y, [1.5, np.nan, 3.5, 4.5])
    with pytest.raises(InputError, match="4 rows and the outputs 2"):
        join(inputs, load_table(b"1.5\n2.5\n"))
    with pytest.raises(InputError, match="run numbers"):
        join(inputs, load_table(b"run,y\n2,1.5\n1,2.5\n3,0.5\n4,0.1\n"))


def test_a_blank_first_output_is_a_failed_run_and_shifts_no_other():
    inputs = load_table(CLEAN.encode())
    for outputs in (b'y\n""\n2.5\n3.5\n4.5\n', b"\n2.5\n3.5\n4.5\n"):
        joined = join(inputs, load_table(outputs))[0]
        np.testing.assert_array_equal(joined.columns[-1].values, [np.nan, 2.5, 3.5, 4.5])
        with pytest.raises(InputError, match="4 rows and the outputs 3"):
            join(inputs, load_table(outputs + b"\n"))  # the first run failed, or the last
    spaced = join(inputs, load_table(b"y\n\n1.5\n\n3.5\n4.5\n\n"))[0]
    np.testing.assert_array_equal(spaced.columns[-1].values, [1.5, np.nan, 3.5, 4.5])


def test_roles_by_name_or_number():
    table = load_table(CLEAN.encode())
    roles = choose_roles(table, outputs=["1", "b"])
    assert (roles.inputs, roles.outputs) == ([2], [0, 1])
    with pytest.raises(InputError, match="no column “z”"):
        choose_roles(table, outputs=["z"])


@given(
    st.lists(
        st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=2, max_size=20
    )
)
def test_numbers_are_read_exactly(rows):
    text = "a,y\n" + "".join(f"{a!r},{b!r}\n" for a, b in rows)
    assert [column.values.tolist() for column in load_table(text.encode()).columns] == np.transpose(
        rows
    ).tolist()


PIECES = [
    b",",
    b";",
    b"\t",
    b" ",
    b"\n",
    b"\r",
    b'"',
    b"#",
    b"%",
    b".",
    b"-",
    b"1",
    b"e",
    b"x",
    b"\xff",
    b"\x00",
    b"NaN",
    b"",
]


@settings(max_examples=600)
@given(
    st.sampled_from([text.encode() for text in SAME_TABLE.values()]),
    st.lists(
        st.tuples(st.integers(0, 120), st.integers(0, 30), st.sampled_from(PIECES)), max_size=8
    ),
    st.sampled_from([None, True, False]),
)
def test_a_damaged_file_is_read_or_refused(data, edits, header):
    for at, length, piece in edits:
        data = data[:at] + piece + data[at + length // 10 * length :]
    try:
        table = load_table(data, header=header)
    except InputError:
        return
    assert {len(column.values) for column in table.columns} == {table.rows}


@pytest.mark.parametrize(
    "names", [[f"flow, day {i:05}" for i in range(9000)], ["a" * 140_000, "y"]]
)
def test_a_very_long_header_loses_its_quotes(names):
    row = ",".join(["0.5"] * len(names))
    header = ",".join(f'"{name}"' for name in names)
    assert load_table(f"{header}\n{row}\n{row}\n".encode()).names == names


def test_text_that_was_pasted_or_typed_in_another_script():
    wide = CLEAN.replace("1.25,20", "１．２５,２０")
    for text in (wide, f"```csv\n{CLEAN}```\n", CLEAN.replace("20", "\x1b[32m20\x1b[0m")):
        assert read_table(text.encode()).to_numpy().tolist() == ROWS


def test_one_stray_byte_does_not_garble_utf_8():
    frame = read_table(CLEAN.replace("a,b", "débit,évaporé").encode().replace(b"y", b"\xeb"))
    assert list(frame) == ["débit", "évaporé", "ë"]
    assert "in doubt" in frame.attrs["notes"][-1]


def test_a_zero_byte_in_text_is_located():
    with pytest.raises(InputError, match="Line 3 holds a zero byte"):
        read_table(CLEAN.replace("20", "2\x000").encode())

"""A sheet gives the same results however it was saved, or an error that names the cause."""

import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sosa_plugins import Categorical, Integer, Real
from sosa_plugins._utils import limits
from tests.support import ihr, values

SPACE = {"größe": Real(0, 5000), "n_rounds": Integer(1, 9999), "c": Categorical(["süß", 0.5])}
ROWS = [["größe", "n_rounds", "c", "value"], [1234.5, 1200, "süß", -0.25], [1.125, 3, 0.5, 7]]
CLEAN = "größe,n_rounds,c,value\n1234.5,1200,süß,-0.25\n1.125,3,0.5,7\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(data, space=SPACE, **options):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        opt = ihr(space)
        opt.read_table(path, **options)
        return opt

    path = tmp_path_factory.mktemp("forms") / "sheet"
    return read


def is_clean(opt):
    return [[*each.x.values(), each.value] for each in opt.history] == ROWS[1:]


def packed(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def edited(workbook, old, new):
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as target:
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return data.getvalue()


@given(
    text=st.sampled_from([CLEAN, GERMAN, GERMAN.replace(";", "\t"), CLEAN.replace(",", " | ")]),
    title=st.sampled_from(["", "\n\n", "sep=;\n", "Trial 7; value, by day\n,,\n"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman", "cp850"]),
)
def test_any_mix_of_ordinary_forms_reads_the_same(read, text, title, ending, encoding):
    assert is_clean(read((title + text).replace("\n", ending).encode(encoding)))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("größe,n_rounds,c,value", " GRÖSSE ,N Rounds,C,Value"),
        CLEAN.replace("1234.5,1200", '"1,234.5","1,200"').replace("-", "\N{MINUS SIGN}"),
        GERMAN.replace("1234,5;1200", "1.234,5;1.200"),
        GERMAN.replace("1234,5;1200", "1\N{NO-BREAK SPACE}234,5;1'200"),
        CLEAN.replace("5\n", '5,"a\nnote"\n').replace("7\n", "7,\n"),
        CLEAN + "größe,n_rounds,c,value\nchecked on Monday\n\x1a",
        CLEAN.encode() + "at 20 °C".encode("cp1252"),
    ],
)
def test_other_habits_do_no_harm(read, text):
    assert is_clean(read(text))


@pytest.mark.parametrize(
    ("choices", "page"),
    [(["соль", "вода"], "cp1251"), (["żółć", "sól"], "cp1250"), (["触媒", "表"], "cp932")],
)
def test_the_choices_identify_a_code_page(read, choices, page):
    opt = read("c,value\n{},1\n{},2".format(*choices).encode(page), {"c": Categorical(choices)})
    assert [each.x["c"] for each in opt.history] == choices


def test_a_code_page_that_could_give_either_choice_is_refused(read):
    with pytest.raises(ValueError, match="save it as UTF-8"):
        read("c,value\né,1".encode("cp1252"), {"c": Categorical(["é", "й"])})


@pytest.mark.parametrize(
    ("text", "as_point", "as_comma"),
    [('a,value\n0,"1,234"', 1234, 1.234), ("a;value\n0,5;1.234", 1.234, 1234)],
)
def test_a_number_that_could_be_either_needs_its_decimal_mark(read, text, as_point, as_comma):
    with pytest.raises(ValueError, match=r"row 2, column 'value'.*decimal="):
        read(text, {"a": (0, 1)})
    for mark, value in (".", as_point), (",", as_comma):
        assert values(read(text, {"a": (0, 1)}, decimal=mark)) == [value]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "it is empty"),
        (CLEAN.replace("value", "yield"), "no column 'value'.*result="),
        (CLEAN.replace("n_rounds", "n"), r"lacks the columns \['n_rounds'\]"),
        (CLEAN.replace("-0.25", "-0,25"), "row 2 has more cells.*-0,25 in column 'value'"),
        (CLEAN.replace("-0.25", '1,"about'), "row 2 has a stray quote"),
        (CLEAN.replace("-0.25", "25%"), "row 2, column 'value' must be a number"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (packed(a=ROWS)[:-40], "damaged"),
        (packed(a=ROWS, b=ROWS), r"worksheets \['a', 'b'\].*sheet="),
        (packed(a=[ROWS[0], [1, 2, 0.5, datetime.date(2020, 1, 2)]]), "row 2, column 'value'"),
    ],
    ids=range(11),
)
def test_a_doubtful_file_is_refused_with_its_cause(read, data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


def test_workbooks_as_people_keep_them(read):
    as_text = [[None, *line.split(";")] for line in GERMAN.split()]
    assert is_clean(read(packed(cover=[["value"]], data=[["Trial 7"], [], *as_text])))
    assert is_clean(read(packed(a=ROWS[:2], b=ROWS), sheet="b"))
    assert is_clean(read(edited(packed(a=ROWS), b'ref="A1:D3"', b'ref="A1:B2"')))
    assert is_clean(read(edited(packed(a=ROWS), b"<v>7</v>", b"<f>3+4</f><v>7</v>")))
    blank = edited(packed(a=ROWS), b't="n"><v>7</v>', b't="str"><f>""</f><v></v>')
    assert values(read(blank)) == [-0.25]


def test_a_file_past_the_limits_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_SHEET_BYTES", 50_000)
    monkeypatch.setattr(limits, "MOST_SHEET_CELLS", 1000)
    for data, message in [
        (CLEAN + " " * 50_000, "too large.*limit is 50,000"),
        (edited(packed(a=ROWS), b"<sheetData>", b"<sheetData>" + b" " * 10**6), "bytes unpacked"),
        (CLEAN + "," * 1000, "too many cells"),
        (edited(packed(a=ROWS), b'<row r="3"', b'<row r="999999999999"'), "too many cells"),
        (edited(packed(a=ROWS), b'r="D3"', b'r="XFD3"'), "too many cells"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(data)

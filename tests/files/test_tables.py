"""Each column of a table is used, was not asked for, or is named in a message."""

import datetime
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest

from rsvrg import InputError, SolutionWarning
from rsvrg.files import text
from rsvrg.files.matrices import read_matrix, read_vector

A, Y = [[7, 1], [3, 9], [5, 4]], [6, 1.5, 11]


@pytest.fixture
def workbook(tmp_path):
    def save(rows, *replacements, **hidden):
        """`replacements` edit the XML, for what openpyxl cannot write."""
        book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        for title, content in {"Sheet": rows, **hidden}.items():
            sheet = book.active if title == "Sheet" else book.create_sheet(title)
            sheet.sheet_state = "hidden" if title in hidden else "visible"
            for row in content:
                sheet.append(row)
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in members.items():
                for old, new in replacements:
                    content = re.sub(old, new, content)
                archive.writestr(name, content)
        return str(path)

    return save


def quietly(read, *arguments):
    with warnings.catch_warnings(action="error"):
        return read(*arguments).squeeze().tolist()


@pytest.mark.parametrize("words", [("True", "False"), ("TRUE", "FALSE"), ("true", "false")])
def test_truths_are_ones_and_zeros(saved, workbook, words):
    yes, no = words
    wanted = [[1, 7, 0], [0, 3, 0]]
    assert quietly(read_matrix, saved(f"p,q,r\n{yes},7,{no}\n{no},3,{no}\n")) == wanted
    assert (
        quietly(read_matrix, workbook([list("pqr"), [True, 7, False], [False, 3, False]])) == wanted
    )


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("ID,p,q\n0,7,1\n1,3,9\n2,5,4\n", "column 'ID'"),
        ("p,q,probe_id\n7,1,40\n3,9,12\n5,4,77\n", "column 'probe_id'"),
        ("sample;p;q\n1;7;1\n2;3;9\n3;5;4\n", "column 'sample'"),
        ("Unnamed: 0,0,1\n4,7,1\n8,3,9\n9,5,4\n", "column 'Unnamed: 0'"),
        ("p,soil,q\n7,clay,1\n3,sand,9\n5,clay,4\n", "column 'soil'"),
        ("p,q,notes\n7,1,\n3,9,wet\n5,4,\n", "column 'notes'"),
        (
            "day\tp\tq\n2031-05-01 08:00\t7\t1\n2031-05-02 08:00\t3\t9\n2031-05-03 08:00\t5\t4",
            "'day'",
        ),
        (",0.1,0.2\n630,7,1\n640,3,9\n650,5,4\n", "taken as axes"),
        ("Gain\t3\n\n7\t1\n3\t9\n5\t4\n", "only lines 3 to 5"),
    ],
)
def test_what_a_matrix_leaves_out_is_named(saved, content, note):
    with pytest.warns(SolutionWarning, match=note):
        assert read_matrix(saved(content)).tolist() == A


def test_a_column_that_counts_is_data_unless_it_is_named_as_an_index(saved):
    with pytest.warns(SolutionWarning, match="'dose' counts 1, 2, 3"):
        assert read_matrix(saved("dose,q\n1,1\n2,9\n3,4\n")).shape == (3, 2)
    assert quietly(read_matrix, saved("dose,q\n1.0,1\n2,9\n3,4\n")) == [[1, 1], [2, 9], [3, 4]]
    with pytest.raises(InputError, match="2 columns"):
        read_vector(saved("sample,sigma\n40,1\n52,9\n63,4\n"))


@pytest.mark.parametrize(
    "content",
    ["p,q,r\n7,1,\n3,9,\n", "p,q,r\n7,1\n3,9\n", "p;r;q\n7;;1\n3;;9\n", "r,p,q\n,7,1\n,3,9\n"],
)
def test_a_named_column_without_values_is_refused(saved, workbook, content):
    rows = [re.split("[,;]", line) for line in content.split()]
    for path in (saved(content), workbook(rows)):
        with pytest.raises(InputError, match="column 'r' has no values"):
            read_matrix(path)


@pytest.mark.parametrize(
    "content",
    [
        "when,echo\n01.05.2031,6\n02.05.2031,1.5\n03.05.2031,11\n",
        "echo,notes\n6,probe moved\n1.5,\n11,\n",
        "echo,notes\n6,probe moved\n1.5\n11\n",
        'echo,notes\n6,"two\nlines, and ""quotes"""\n1.5,\n11,a;b\n',
        "notes,echo\n5 % drift,6\nfine,1.5\n,11\n",
        "echo,2nd try\n6,#N/A\n1.5,n/a\n11,1.O\n",
        "echo,dark\n6,1\n1.5,\n11,\n",
        "echo,dark\n6,1\n1.5,2\n11,3\n,4\n,5\n",
        "dark\techo\n1\t6\n\t1.5\n\t11\n",
        "echo;count\n6;1.234\n1.5;2\n11;3\n",
        "echo remark\n6 none at all\n1.5\n11 late\n",
    ],
)
def test_a_column_that_was_not_asked_for_is_no_reason_to_refuse(saved, content):
    assert quietly(read_vector, saved(content) + ":echo") == Y


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("echo,dark\n6,1\n,2\n11,3\n", "line 3: '' is not a number"),
        ("t,echo\n1,6\n2,1,500\n3,11.5\n", "line 3 has 3 values"),
        ("t echo dark\n1 6 1\n2 2\n3 11 3\n", "line 3 has 2 values"),
    ],
)
def test_a_gap_or_a_shift_in_the_column_that_was_asked_for_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_vector(saved(content) + ":echo")


@pytest.mark.parametrize("decimal", [None, ","])
def test_commas_may_both_part_the_columns_and_mark_quoted_decimals(saved, decimal):
    path = saved('dark,echo\n1,6\n2,"1,5"\n3,11\n')
    assert quietly(read_vector, path + ":echo", decimal) == Y


@pytest.mark.parametrize("rows", [80, 6000])
@pytest.mark.parametrize("line", ["{};12\n", "{}\t12\n", "{}\n"])
def test_a_thousands_mark_is_judged_on_the_whole_file(saved, rows, line):
    path = saved(line.format(512) * rows + line.format("4.250"))
    with pytest.raises(InputError, match=f"line {rows + 1}: '4.250' could have"):
        read_matrix(path)
    assert (read_matrix(path, ",")[-1, 0], read_matrix(path, ".")[-1, 0]) == (4250, 4.25)


def test_a_large_labelled_file_skips_the_slow_reader(saved, monkeypatch):
    values = np.random.default_rng(0).standard_normal((2000, 2))
    path = saved(",p,q\n" + "".join(f"r{i},{p},{q}\n" for i, (p, q) in enumerate(values.tolist())))
    monkeypatch.setattr(text, "read_text", None)
    matrix = read_matrix(path)
    np.testing.assert_array_equal(matrix, values)
    assert matrix.labels[0].choices[0][-1] == "r1999"


def test_text_in_a_workbook_has_a_decimal_mark_and_a_number_has_none(workbook):
    path = workbook([["6,000"], [1.5], ["11,000"]])
    assert quietly(read_vector, path, ",") == Y
    with pytest.raises(InputError, match="--decimal"):
        read_vector(path)
    assert quietly(read_vector, workbook([["6,0"], [1.125], [11]])) == [6, 1.125, 11]
    typeset = [["\u22122,5"], ["1\u00a0207,5"], ["3\u202f000"]]
    assert quietly(read_vector, workbook(typeset)) == [-2.5, 1207.5, 3000]


SAVED_BY_EXCEL = ' fullCalcOnLoad="1"', ""


def stored(value, kind="n"):
    return r"><f>(.*?)</f><v ?/>", rf' t="{kind}"><f>\1</f><v>{value}</v>'


def test_a_formula_counts_only_once_it_is_calculated(workbook):
    rows = [["echo", "dark"], [6, 1], [1.5, 2], ["=5+6", 3]]
    assert quietly(read_vector, workbook(rows, stored(11), SAVED_BY_EXCEL) + ":echo") == Y
    for edits in ([], [SAVED_BY_EXCEL], [stored(0)]):
        with pytest.raises(InputError, match=r"line 4: '=5\+6'.*never calculated"):
            read_vector(workbook(rows, *edits) + ":echo")
        assert quietly(read_vector, workbook(rows, *edits) + ":dark") == [1, 2, 3]
    with pytest.raises(InputError, match="never calculated"):
        read_matrix(workbook([list("pq"), [7, "=A2"], [3, "=A3"]]))


def test_a_formula_whose_value_is_empty_text_is_an_empty_cell(workbook):
    rows = [[6], [1.5], [11], ['=IF(TRUE,"",1)']]
    assert quietly(read_vector, workbook(rows, stored("", "str"), SAVED_BY_EXCEL)) == Y


def test_a_hidden_sheet_is_read_only_by_name(workbook):
    assert quietly(read_matrix, workbook(A, choices=[["yes"], ["no"]])) == A
    with pytest.warns(SolutionWarning, match="hidden sheet 'old'"):
        assert read_matrix(workbook(A, old=[[4, 2], [8, 8]])).tolist() == A
    assert quietly(read_matrix, workbook([[4]], old=A) + ":old") == A


def test_dates_notes_and_side_sums_in_a_workbook(workbook):
    day = datetime.date(2031, 5, 1)
    rows = [["day", "echo", "notes"], [day, 6, None, None, 18.5], [day, 1.5, "wet"], [day, 11]]
    assert quietly(read_vector, workbook(rows) + ":echo") == Y


def labelled_rows(labels, mark=",", header="site,p,q\n"):
    rows = (f"{label},{p},{q}\n" for label, (p, q) in zip(labels, A, strict=True))
    return (header + "".join(rows)).replace(",", mark)


@pytest.mark.parametrize(
    "labels",
    [
        ["2031-05", "2031-06", "2031-07"],
        ["630 nm", "640 nm", "650 nm"],
        ["2B", "2C", "2D"],
        ["Acme", "7up", "Zeta"],
        ["Ca", "K", "Na"],
        ["100-200", "200-300", "300-400"],
        ["5 % salt", "10 % salt", "15 % salt"],
        ["Run # 1", "Run # 2", "Run # 3"],
    ],
)
@pytest.mark.parametrize("header", ["site,p,q\n", ",p,q\n", ""])
@pytest.mark.parametrize("mark", ",;\t")
@pytest.mark.filterwarnings("ignore:.*left out as labels")
def test_a_label_may_look_like_a_number(saved, labels, header, mark):
    matrix = read_matrix(saved(labelled_rows(labels, mark, header)))
    assert (matrix.tolist(), list(matrix.labels[0].choices[0])) == (A, labels)


def test_labels_with_digits_in_a_workbook_a_large_file_and_a_later_column(saved, workbook):
    rows = [[None, "p", "q"], ["2B", 7, 1], ["2C", 3, 9], ["2D", 5, 4]]
    assert quietly(read_matrix, workbook(rows)) == A
    large = saved(",p,q\n" + "".join(f"{i} nm,{i}.5,2\n" for i in range(3000)))
    assert read_matrix(large).labels[0].choices[0][-1] == "2999 nm"
    data = read_vector(saved("echo,well\n6,2B\n1.5,2C\n11,2D\n") + ":echo")
    assert data.labels[0].choices == [["2B", "2C", "2D"]]


@pytest.mark.parametrize(
    "labels", [["2031-05", "2031-06", "2031-07"], ["2B", "2C", "2D"], ["630 nm", "7up", "blue"]]
)
def test_labels_with_digits_may_stand_last(saved, labels):
    rows = "".join(f"{p},{q},{label}\n" for (p, q), label in zip(A, labels, strict=True))
    with pytest.warns(SolutionWarning, match="left out as labels or notes: column 'site'"):
        matrix = read_matrix(saved("p,q,site\n" + rows))
    assert (matrix.tolist(), matrix.labels[0].choices[0]) == (A, labels)


@pytest.mark.parametrize("mark", ",;\t")
def test_a_blank_line_does_not_part_labels_with_digits_from_the_others(saved, mark):
    content = labelled_rows(["dark", "blue", "\n630 nm"], mark, header=",p,q\n")
    assert quietly(read_matrix, saved(content)) == A


@pytest.mark.parametrize("header", ["630 nm,640 nm", "2theta,counts"])
def test_a_header_may_start_with_digits(saved, header):
    assert quietly(read_matrix, saved(f"{header}\n7,1\n3,9\n5,4\n")) == A


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t,echo\n1,6 V\n2,7 V\n", "line 2: '6 V' is not a number"),
        ("t,echo\n1,6 V\n2,700 mV\n3,n/a\n", "column 'echo', or put it first"),
        ("t,echo\n1,6±0.5\n2,7±0.25\n", "line 2: '6±0.5' is not a number"),
        ("6V\n7V\n", "line 1: '6V' is not a number"),
        ("p,q\n1+2j,1\n3+4j,9\n", "complex"),
        ("p,q\n#N/A,1\n#N/A,9\n", "'#N/A' is not a number"),
        ("p,q\n7,1\n3.O,9\n5.O,4\n5,4\n", "line 3: '3.O' is not a number"),
        (labelled_rows(["north", "66", "west"]), "line 3: '66' is a number among the words"),
    ],
)
def test_values_with_slips_do_not_pass_for_labels(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(content))


@pytest.mark.parametrize(
    "labels",
    [
        ["% ash", "salt", "water"],
        ["salt", "water", "%ash"],
        ["% ash", "% salt", "% water"],
        ["#1", "#2", "#3"],
    ],
)
@pytest.mark.parametrize("header", [",p,q\n", ",0,1\n", "# made on day 3\n,p,q\n"])
def test_a_label_may_start_like_a_comment(saved, labels, header):
    with pytest.warns(SolutionWarning, match="starts like a comment, but was read as a row"):
        matrix = read_matrix(saved(labelled_rows(labels, header=header)))
    assert (matrix.tolist(), matrix.labels[0].choices[0]) == (A, labels)


@pytest.mark.parametrize("rows", [2, 3000])
@pytest.mark.parametrize(("line", "mark"), [("# eggs", ","), ("//old", ";"), ("% ash", " ")])
def test_a_skipped_line_with_the_shape_of_a_row_is_named(saved, line, mark, rows):
    start = "p q\n" if mark == " " else ",p,q\n"
    content = start + "".join(f"r{i},7.5,1\n" for i in range(rows)) + f"{line},3,9\n"
    with pytest.warns(SolutionWarning, match=f"line {rows + 2}, '{line}.* was skipped"):
        assert len(read_matrix(saved(content.replace(",", mark)))) == rows
    quoted = content.replace(line, f'"{line}"').replace(",", mark)
    assert quietly(read_matrix, saved(quoted))[-1] == [3, 9]


def test_an_ordinary_comment_gets_no_warning(saved):
    assert quietly(read_matrix, saved("# gain,3\n7,1\n# 8,8\n3,9\n% checked\n5,4\n")) == A
    content = labelled_rows("abc", header="% gains,3,4\n,p,q\n# see p. 4, top, left\n% gain,3\n")
    assert quietly(read_matrix, saved(content)) == A


@pytest.mark.parametrize("mark", ", ")
def test_a_page_break_is_a_blank_line(saved, mark):
    assert quietly(read_matrix, saved("7,1\n\f\n3,9\n5,4\n\f".replace(",", mark))) == A


DARK = "Dark frame\nt,dark,drift\n1,0.5,2\n2,0.25,2\n"
ECHO = "Scan 2\nt,echo\ns,V\n1,6\n2,1.5\n3,11\n"


@pytest.mark.parametrize("mark", [",", ";", "\t", " ", "cells"])
@pytest.mark.parametrize("parts", [(DARK, ECHO), (ECHO, DARK), (DARK, "\n", ECHO, "\nEnd\n")])
def test_a_column_is_found_among_several_tables(saved, workbook, mark, parts):
    content = "".join(parts)
    if mark == "cells":
        path = workbook([line.split(",") for line in content.splitlines()])
    else:
        path = saved(content.replace(",", mark))
    with pytest.warns(SolutionWarning, match="only the table in lines"):
        echo, dark = (read_vector(f"{path}:{name}").ravel().tolist() for name in ("Echo", "dark"))
    assert (echo, dark) == (Y, [0.5, 0.25])
    for name, message in {":t": "each have", ":eco": "mean 'echo'", "": "several tables"}.items():
        with pytest.raises(InputError, match=message):
            read_vector(path + name)


@pytest.mark.parametrize(
    "content",
    ["echo\n6\noverload\n11\n", "t,echo\n1,6\n\nerror,error\n3,11\n", "t,echo\n1,6\nlost\n3,11\n"],
)
def test_a_word_among_the_values_does_not_cut_the_table(saved, content):
    with pytest.raises(InputError, match=r"line [34]"):
        read_vector(saved(content) + ":echo")

import csv
import io
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from boilfit.report.blocks import Table
from boilfit.report.table_files import as_table_file

LABELS = [
    "<b>&$x_1",
    "a|b",
    "a\\|b\\",
    "[1] Kim",
    "*new*",
    "two\n\nlines",
    r"\input{none}",
    "50% #1 ~^`",
    "a--b",
    "=1+1",
]
FOREIGN = ["Çoban, Żółć, Şahin", "Δp ±20 °C W/m²", "東京\x00"]


def labelled(labels):
    return Table("t", "50% of\n<i>all</i>", ["[source]", "n", "MAE %"], [[label, 3, -1 / 3] for label in labels])


def markdown_texts(text):
    """The cells and the caption, as a CommonMark parser with GitHub's tables reads them."""
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(text)
    spans = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for span in spans for child in span} == {"text"}
    return ["".join(child.content for child in span) for span in spans]


def test_csv_keeps_every_digit_and_runs_no_formula():
    rows = [["=1+1", 3, np.float64(1 / 3)], ["a,\nb", None, float("nan")]]
    text = as_table_file(Table("t", "", ["@a", "n", "v"], rows), "csv")
    assert list(csv.reader(io.StringIO(text))) == [["'@a", "n", "v"], ["'=1+1", "3", repr(1 / 3)], ["a,\nb", "", ""]]


def test_floats_take_their_column_s_format_and_numbers_go_right():
    table = Table("t", "", ["a", "b", "c"], [["x", 1234.5678, 0.126], [None, np.int64(7), None]], ["", ".3g"])
    assert as_table_file(table, "md").splitlines()[1:] == [
        "| :--- | ---: | ---: |",
        "| x | 1.23e+03 | 0.13 |",
        "| \N{EN DASH} | 7 | \N{EN DASH} |",
    ]


@pytest.mark.parametrize("kind", ["csv", "md", "tex"])
def test_a_table_with_no_rows_keeps_its_headers(kind):
    assert "source" in as_table_file(labelled([]), kind)


@given(st.sampled_from(LABELS) | st.text("ab1 \n\\|`*_[]()<>&#;!~$-:", max_size=12))
def test_markdown_keeps_a_label_as_text(label):
    cells = ["[source]", "n", "MAE [%]", " ".join(label.split()), "3", "-0.33", "Table: 50% of <i>all</i>"]
    assert markdown_texts(as_table_file(labelled([label]), "md")) == cells


def test_latex_compiles_and_prints_the_labels(tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    preamble = r"\usepackage{amsmath,array,booktabs,longtable}"
    (tmp_path / "table.tex").write_text(as_table_file(labelled(LABELS + FOREIGN), "tex"), encoding="utf-8")
    document = r"\documentclass{article}" + preamble + r"\begin{document}\input{table}\end{document}"
    (tmp_path / "paper.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    if not shutil.which("pdftotext"):
        pytest.skip("the table compiled, but pdftotext is not installed to read it")
    printed = subprocess.check_output(["pdftotext", "-layout", "paper.pdf", "-"], cwd=tmp_path, encoding="utf-8")
    # LaTeX draws an underscore as a rule, which is no text.
    for label in ["[source]", "<b>&$x", "a|b", "[1] Kim", "*new*", "two lines", r"\input{none}", "a--b", "[U+6771]"]:
        assert label in printed

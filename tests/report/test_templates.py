import json

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from jinja2 import UndefinedError
from markupsafe import Markup

from weaklink.report.html import Fragment, Picture, folded, render
from weaklink.report.page import page_of, picture_files, take_body
from weaklink.report.sections.study import unfinished_study
from weaklink.report.sections.validation import validation_page
from weaklink.study.notebook import execute


def parsed(fragment):
    return BeautifulSoup(page_of(fragment, "Title"), "html.parser").main


def test_sections_fold_under_their_titles_whatever_their_text_holds():
    page = parsed(
        folded(
            Fragment(body=Markup("<p>before</p>")),
            Fragment("<h2>One", Markup("<h2>inner</h2>")),
            Fragment("Nothing to say"),
            Fragment(body=Markup("<p>more</p>")),
            Fragment("Two", Markup("<p>last</p>")),
        )
    )
    folds = [list(fold.stripped_strings) for fold in page.find_all("details")]
    assert folds == [["<h2>One", "inner", "more"], ["Two", "last"]]
    assert page.p.text == "before" and page.p.parent is page


def test_a_users_text_stays_text_and_settings_become_code(unsafe_text):
    failed = {unsafe_text: "Set `a<b` & <i>retry</i>."}
    page = parsed(unfinished_study(unsafe_text, {}, failed, {unsafe_text: '"><x>.html'}))
    assert page.h1.text == unsafe_text and page.strong.text == f"{unsafe_text} failed."
    assert page.code.text == "a<b" and "& <i>retry</i>." in page.li.text
    assert page.a["href"] == "%22%3E%3Cx%3E.html" and not page.find_all(["script", "i", "x"])


def test_a_template_refuses_a_missing_value():
    with pytest.raises(UndefinedError):
        render("printed.html")


@pytest.mark.parametrize(("count", "has_contents"), [(5, False), (6, True)])
def test_a_long_validation_page_lists_its_sources(count, has_contents):
    row = dict.fromkeys(["dataset", "quantity", "part", "paper", "tolerance", "reason"], "")
    row |= {"expected": "1.0", "computed": 1.0, "result": "agrees"}
    sources = [f"<b>{number}" for number in range(count)]
    page = parsed(validation_page(pd.DataFrame([row | {"source": s} for s in sources]), "x.csv"))
    links = [(link.text, page.select_one(link["href"]).text) for link in page.select("nav a")]
    assert links == ([(source, source) for source in sources] if has_contents else [])


def test_a_notebooks_pictures_become_files_and_are_stored_once(tmp_path):
    (tmp_path / "cells.py").write_text(
        "# %%\nfrom markupsafe import Markup\n"
        "from weaklink.report.html import Fragment, Picture, show\n"
        "show(Fragment('A', Markup('<p>a</p>'), (Picture('Risk, “a/b”', '<svg></svg>'),)))\n"
        "print('<img>')\n",
        encoding="utf-8",
    )
    notebook = execute(tmp_path / "cells.py", {}, tmp_path)
    body = take_body(notebook)
    assert body.pictures == (Picture("Risk, “a/b”", "<svg></svg>"),)
    assert picture_files(body.pictures, simulated=False) == {"01-risk-a-b.svg": b"<svg></svg>"}
    assert b"Simulated data" in picture_files(body.pictures, simulated=True)["01-risk-a-b.svg"]
    assert "svg" not in json.dumps([cell.get("outputs") for cell in notebook.cells])
    assert parsed(body).pre.text == "<img>\n"

import math
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sosa_plugins import Categorical, Integer, Real, Recommendation, SingleObservationOptimizer
from sosa_plugins._utils.text import estimate_text, shorten, value_text
from sosa_plugins.answer import answer_summary

TEXT = st.text("b<>/&'\"\\ \n\r\x1b\u2028é")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_an_optimizer_shows_its_counts_and_space():
    space = {
        "lr": Real(1e-5, 1, log=True),
        "width": Integer(8, 64, step=8),
        "loss": Categorical(["l1", None]),
        "seed": Integer(3, 3),
    }
    opt = SingleObservationOptimizer(space, method="ihr", direction="maximize", seed=0)
    xs = opt.ask(4)
    opt.tell(xs[:2], [1.0, None])
    opt.tell(xs[2], 0.5, partial=True)
    assert repr(opt).splitlines() == [
        "SingleObservationOptimizer",
        "  direction  maximize",
        "  method     IHR",
        "  results    3 (1 failed, 1 cut short)",
        "  pending    1",
        "  space",
        "    lr     real from 1e-05 to 1.0, log scale",
        "    width  integer from 8 to 64 in steps of 8",
        "    loss   one of 'l1', None",
        "    seed   fixed at 3",
    ]


def test_a_recommendation_shows_its_value_and_point():
    answer = Recommendation(np.array([0.123456789, 2.0]), 1.2345, (1.1, 1.369), 1200, "surface", 7)
    assert repr(answer).splitlines() == [
        "Recommendation",
        "  value         1.23 (95% interval 1.10 to 1.37)",
        "  observations  1,200",
        "  rule          surface",
        "  parameters",
        "    x0  0.123457",
        "    x1  2.0",
    ]


@pytest.mark.parametrize(
    ("value", "interval", "text"),
    [
        (1e6 + 0.5, (1e6 + 0.49, 1e6 + 0.53), "1000000.500 (95% interval 1000000.490 to 10000"),
        (12345.6, (12000.1, 12691.1), "12350 (95% interval 12000 to 12690)"),
        (1.234e-12, (1e-12, 1.468e-12), "1.23e-12 (95% interval 1e-12 to 1.47e-12)"),
        (-1e-9, (-0.5, 0.5), "0.00 (95% interval -0.50 to 0.50)"),
        (5.0, (5.0, 5.0), "5.0 (95% interval 5.0 to 5.0)"),
        (0.25, (-math.inf, math.inf), "0.25 (too little data for an interval)"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_supports(value, interval, text):
    assert estimate_text(value, interval).startswith(text)


@given(st.lists(st.floats(allow_nan=False), min_size=3, max_size=3).map(sorted))
def test_any_estimate_fits_a_line(numbers):
    low, value, high = numbers
    assert len(estimate_text(value, (low, high))) < 100


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (np.float32(0.1), "0.1"),
        (1000000.3712, "1000000.371"),
        (2**53, "9007199254740992"),
        ("1", "'1'"),
        (math.sqrt, "sqrt"),
        (np.eye(2, dtype=int), "array([[1, 0], [0, 1]])"),
    ],
)
def test_values_are_short(value, text):
    assert value_text(value) == text


@pytest.mark.parametrize("text", ["<script>x</script>", "</td><b>", "&amp;", "$a_b$"])
def test_names_and_categories_stay_text(text):
    opt = SingleObservationOptimizer({text: Categorical([text])}, method="ihr")
    opt.tell(opt.ask(), 1.0)
    for shown in (opt, opt.recommend("slowed")):
        page = Page(shown._repr_html_())
        assert page.tags == {"table", "tr", "th", "td"}
        assert page.texts[-2] == text
        assert page.texts[-1].endswith(repr(text))
        assert "mathjax_ignore" in shown._repr_html_()


@given(TEXT, TEXT, TEXT)
def test_no_text_adds_a_line_or_a_tag(name, choice, note):
    summary = answer_summary({name: choice}, 0.0, (0.0, 0.0), 1, note=note)
    assert len(summary.text().splitlines()) == 6
    assert Page(summary.html()).tags == {"table", "tr", "th", "td"}


def test_long_things_are_cut_short():
    assert shorten("start" + "x" * 100 + "end", 11) == "star...xend"
    space = {"c": Categorical(range(100))} | {f"p{i}": (0, 1) for i in range(199)}
    lines = repr(SingleObservationOptimizer(space, method="ihr")).splitlines()
    assert lines[6].endswith("6, 7 and 92 more")
    assert lines[-1].endswith("and 150 more")
    assert len(lines) < 60

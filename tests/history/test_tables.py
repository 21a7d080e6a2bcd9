import io
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sosa_plugins import Categorical, Integer, Real
from tests.support import MIXED, ihr, run, story

SPACE = {"t": Real(0, 100), "n": Integer(1, 9), "c": Categorical(["hot", "cold"])}
HEAD = "t,n,c,value"
# The oldest NumPy goes with a pandas before 3.1, whose parser loses the last digit by default.
IS_OLD = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACTLY = {"float_precision": "round_trip"} if IS_OLD else {}


def read(text):
    return pd.read_csv(io.StringIO(text), **EXACTLY)


def through_csv(frame):
    return read(frame.to_csv())


def told(space, frame, *y, **settings):
    opt = ihr(space, **settings)
    opt.tell(frame, *y)
    return opt


def test_the_history_as_a_table():
    opt = ihr(SPACE)
    opt.tell({"t": 1.5, "n": 2, "c": "hot"}, 0.25, number=4)
    opt.tell({"t": 3, "n": 4.0, "c": "cold"}, None, number=1)
    frame = opt.to_dataframe()
    assert frame.to_csv(lineterminator="\n").split() == [
        "number,t,n,c,value,failed",
        "1,3.0,4,cold,,True",
        "4,1.5,2,hot,0.25,False",
    ]
    assert [each.kind for each in frame.dtypes] == list("fiOfb")
    assert ihr(SPACE).to_dataframe().dtypes.equals(frame.dtypes)


@pytest.mark.filterwarnings("ignore:invalid value encountered in cast::pandas.core.dtypes.cast")
@pytest.mark.parametrize("carry", [lambda frame: frame, through_csv, pd.DataFrame.convert_dtypes])
@pytest.mark.parametrize(
    "space",
    [
        MIXED,
        [(0, 1), (5, 5)],
        [Integer(0, 5), Categorical([1, 2.5, "auto", True, (3, 4)])],
        {"value": (0, 1), "value_": (0, 1), "failed": Integer(0, 1), "number": Integer(0, 5)},
    ],
)
def test_a_history_goes_out_and_comes_back(space, carry):
    opt = run(ihr(space), 20)
    opt.tell(opt.ask(3), [None, math.inf, 1.0], partial=[False, False, True])
    opt.tell(opt.ask(), 2.0, measured={"cost": -1.0})
    assert story(told(space, carry(opt.to_dataframe()))) == story(opt)


@pytest.mark.parametrize("carry", [lambda frame: frame, through_csv])
def test_absent_parameters_stay_absent(carry):
    opt = ihr(SPACE, strict=False)
    opt.tell([{"t": 1.0}, {"n": 2, "c": "hot"}, {}], [1, 2, 3])
    assert story(told(SPACE, carry(opt.to_dataframe()), strict=False)) == story(opt)


CHOICES = [0, 1, 1.0, 2.5, True, False, None, "1", "01", "a", "A", " a", "NA", "", "True", (1, 2)]


@pytest.mark.filterwarnings("ignore:read a missing value")
@given(st.lists(st.sampled_from(CHOICES), min_size=1, max_size=4, unique_by=repr), st.data())
def test_a_choice_comes_back_from_a_csv_as_itself_or_is_refused(choices, data):
    space, picked = {"c": Categorical(choices)}, st.lists(st.sampled_from(choices), min_size=1)
    opt = ihr(space)
    for choice in data.draw(picked):
        opt.tell({"c": choice}, 1.0)
    try:
        assert story(told(space, through_csv(opt.to_dataframe()))) == story(opt)
    except ValueError as error:
        assert "column 'c'" in str(error) and "could be any of" in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "t,n,c,value\n1.5,2,hot,7\n20,3,cold,8",
        "notes,value,c,n,t,\nfirst,7,hot,2,1.5,\n,8,cold,3,20,",
        "t,n,c,value,notes\n,,,,\n1.5,2.0,hot,7,\n,,,,lunch\n20,3.0,cold,8,\n , , , ,",
        "\ufefft , n, C, Value\n1.5 , 2, hot, 7\n2E1, 3, cold , 8",
    ],
)
def test_a_spreadsheets_habits_do_no_harm(text):
    expected = ihr(SPACE)
    expected.tell([[1.5, 2, "hot"], [20, 3, "cold"]], [7, 8])
    assert story(told(SPACE, read(text))) == story(expected)


def test_values_may_be_passed_beside_the_table():
    frame = read(f"{HEAD}\n1,2,hot,7\n,,,\n3,4,cold,")
    with pytest.warns(UserWarning, match="1 of the results are blank.*row 2"):
        assert [each.failed for each in told(SPACE, frame, frame["value"]).history] == [False, True]
    assert told(SPACE, frame.loc[0, ["t", "n", "c"]], 5).history[0].x["n"] == 2
    assert told(SPACE, frame[:1], 5).history[0].value == 5
    unnamed = told([(0, 1), (0, 9)], pd.DataFrame(np.array([[0.5, 7]])), [1])
    assert unnamed.history[0].x.tolist() == [0.5, 7]


def test_a_likeness_never_takes_the_place_of_an_exact_match():
    space = {"Value": (0, 9), "c": Categorical(["k\xe4lt", "Hot", "hot"])}
    opt = told(space, read("Value,value,c\n1,2,ka\u0308lt\n3,4,hot"))
    assert [(*each.x.values(), each.value) for each in opt.history] == [
        (1, "k\xe4lt", 2),
        (3, "hot", 4),
    ]
    with pytest.raises(ValueError, match="lacks the columns"):
        told(space, read("value,c\n1,hot"))


def test_a_rounded_table_closes_its_asks():
    opt = ihr(SPACE)
    opt.tell(pd.DataFrame(opt.ask(5)).round(1).assign(value=range(5))[::-1])
    assert [each.value for each in opt.history] == [0, 1, 2, 3, 4] and not opt.pending


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (f"{HEAD}\n1,2,hot,7\n1,,hot,7", "row 1, column 'n' is empty"),
        (f"{HEAD}\n1,2,hot,7\n,,,14", "row 1, column 't' is empty"),
        (f"{HEAD}\n1,2,hot,7\n1,2,hot,", "row 1, column 'value' is empty"),
        (f"{HEAD}\n1,2,hot,7\n1,2.5,hot,7", "row 1, column 'n' must be a whole number"),
        (f'{HEAD}\n1,2,hot,7\n"1,5",2,hot,7', "row 1, column 't' must be a number.*decimal="),
        (f"{HEAD}\n1,2,hot,7\n1,2,hot,broke", "row 1, column 'value' must be a number"),
        (f"{HEAD}\n1,2,hot,7\n1,2,warm,7", "row 1, column 'c' must be one of"),
        (f"{HEAD}\n1,2,hot,7\n101,2,hot,7", "row 1: parameter 't' must lie in"),
        (f"{HEAD},failed\n1,2,hot,7,TRUE", "row 0, column 'failed' says that it failed"),
        (f"{HEAD},failed\n1,2,hot,7,perhaps", "row 0, column 'failed' must be True or False"),
        (f"{HEAD},value\n1,2,hot,7,8", "2 columns named 'value'"),
        ("t,n,c,result\n1,2,hot,7", "no column 'value'"),
        ("t,c,value\n1,hot,7", r"lacks the columns \['n'\]"),
    ],
)
def test_a_doubtful_table_is_refused_by_row_and_column(rows, message):
    opt = ihr(SPACE)
    with pytest.raises(ValueError, match=message):
        opt.tell(read(rows))
    assert not opt.n_told


def test_choices_that_look_alike_are_refused_from_a_csv_but_not_from_memory():
    space = {"c": Categorical([1, "1", None])}
    opt = ihr(space, strict=False)
    opt.tell([{"c": 1}, {"c": "1"}, {"c": None}, {}], range(4))
    frame = opt.to_dataframe()
    assert story(told(space, frame, strict=False)) == story(opt)
    with pytest.raises(ValueError, match=r"row 0, column 'c'.*any of \[1, '1'\]"):
        told(space, through_csv(frame), strict=False)
    with pytest.raises(ValueError, match="could mean None or not in use"):
        told(space, through_csv(frame[2:]), strict=False)


@pytest.mark.parametrize(
    ("choices", "cell", "position"),
    [
        (["a", None], "n/a", 1),
        (["a", None], "b", None),
        (["Co", "CO"], " CO ", 1),
        (["Null", None], "Null ", 0),
        (["a", Fraction(1, 3)], "1/3", 1),
        (["a", Fraction(1, 3)], "Fraction(1, 3)", 1),
    ],
)
def test_text_finds_its_choice_and_no_other(choices, cell, position):
    space, frame = {"c": Categorical(choices)}, pd.DataFrame({"c": [cell], "value": 1})
    if position is None:
        with pytest.raises(ValueError, match="must be one of"):
            told(space, frame)
    else:
        assert told(space, frame).history[0].x == {"c": choices[position]}


def test_a_blank_does_not_make_a_column_of_text_trusted():
    frame = pd.DataFrame({"c": pd.Series(["1", math.nan], dtype=object), "value": 1})
    with pytest.raises(ValueError, match="holds '1', which could be any of"):
        told({"c": Categorical([1, "1"])}, frame, strict=False)

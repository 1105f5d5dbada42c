"""pandas frames and series, and dicts, are read by their labels."""

import io
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fluidsym as fs

Q, RATES, NAMES = [[-3, 1, 2], [4, -9, 5], [6, 7, -13]], [1, -2, -3], ["low", "mid", "high"]
FRAME = pd.DataFrame(Q, index=NAMES, columns=NAMES)
orders = st.permutations(NAMES)


@pytest.mark.parametrize(
    "rates",
    [
        pd.DataFrame(np.diag(RATES)),
        pd.DataFrame({"rate": RATES}),
        pd.DataFrame([RATES]),
        pd.Series(RATES, dtype="Int64"),
        pd.Series(RATES)[::-1],
        pd.Series(RATES, index=[1, 2, 3])[::-1],
        dict(enumerate(RATES)),
    ],
)
def test_numbers_as_labels_name_no_phase(rates):
    assert fs.FluidQueue(pd.DataFrame(Q), rates) == fs.FluidQueue(Q, rates) == fs.FluidQueue(Q, RATES)


@given(orders, orders, orders)
def test_no_order_matters_but_that_of_the_generators_rows(columns, of_rates, of_feedback):
    rates = pd.Series(RATES, index=NAMES)[of_rates]
    queue = fs.FluidQueue(FRAME[columns], rates, at_empty=2 * FRAME.loc[of_feedback], inflow=(rates + 3).to_frame())
    assert queue == fs.FluidQueue(Q, RATES, at_empty=2 * np.array(Q), inflow=[4, 1, 0], phases=NAMES)


def test_where_the_names_come_from():
    named, rates = fs.FluidQueue(Q, RATES, phases=NAMES), pd.Series(RATES, index=NAMES)
    assert fs.FluidQueue(pd.DataFrame(Q, columns=NAMES), RATES) == named
    assert fs.FluidQueue(Q, rates) == fs.FluidQueue(Q, rates[::-1], phases=NAMES) == named
    assert fs.FluidQueue(FRAME.iloc[::-1], rates, phases=NAMES) == named
    assert fs.FluidQueue(FRAME, rates[::-1], phases=list("abc")) == fs.FluidQueue(Q, RATES, phases=list("abc"))
    reread = pd.read_csv(io.StringIO(pd.DataFrame(Q)[[2, 0, 1]].to_csv()), index_col=0)
    assert fs.FluidQueue(reread, RATES) == fs.FluidQueue(Q, RATES)


def test_each_column_keeps_its_type():
    frame = pd.DataFrame({0: np.float32([-0.1, 0.3]), 1: [0.1, -0.3]})
    assert fs.FluidQueue(frame, pd.DataFrame({0: [2**60 + 1], 1: [-0.5]})).rates == (2**60 + 1, -0.5)
    assert fs.FluidQueue(frame, [1, -1]).generator[1][0] == F(3, 10)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"rates": pd.Series(RATES, index=["low", "mid", "top"])}, "given for low, mid and top, but the phases are"),
        ({"rates": pd.Series(RATES, index=["low", "low", "mid"])}, "low twice"),
        ({"rates": pd.Series([1, None, 2], dtype="Int64")}, r"rates\[1\]"),
        ({"generator": FRAME.set_axis(list("abc"), axis=1)}, "its columns are a, b and c"),
        ({"phases": NAMES[::-1]}, "give one order"),
        ({"phases": ["low", "mid", "top"]}, "but the phases are"),
    ],
)
def test_labels_that_do_not_match(arguments, cause):
    with pytest.raises(fs.ModelError, match=cause):
        fs.FluidQueue(**{"generator": FRAME, "rates": RATES} | arguments)

"""Input forms, their checks, and the builders."""

import itertools
import pickle
from decimal import Decimal
from fractions import Fraction as F

import gmpy2
import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy
from hypothesis import given
from hypothesis import strategies as st

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits

GENERATOR = [[-0.1, 0.1], [0.25, -0.25]]
EXACT = ((F(-1, 10), F(1, 10)), (F(1, 4), F(-1, 4)))


@pytest.mark.parametrize(
    "generator",
    [
        GENERATOR,
        EXACT,
        np.array(GENERATOR),
        np.array(GENERATOR, dtype=np.float32),
        np.array([["-1/10", "1e-1"], [".25", "-1/4"]]),
        [np.array(row) for row in GENERATOR],
        scipy.sparse.csr_array(GENERATOR),
        scipy.sparse.coo_matrix(GENERATOR),
        sympy.Matrix(GENERATOR),
        sympy.Matrix(EXACT),
        [[Decimal("-0.1"), gmpy2.mpq(1, 10)], [mpmath.mpf(0.25), "\N{MINUS SIGN}1/4"]],
        [[None, 0.1], [0.25, "auto"]],
    ],
)
def test_every_form_of_a_generator_is_read_exactly(generator):
    assert fs.FluidQueue(generator, [1, -2]).generator == EXACT


@pytest.mark.parametrize(
    "rates",
    [(1, -2), np.array([1, -2]), np.diag([1.0, -2]), [[1], [-2]], sympy.diag(1, -2), mpmath.matrix([1, -2])],
)
def test_every_form_of_the_rates(rates):
    assert fs.FluidQueue(mpmath.matrix([[-1, 1], [1, -1]]), rates) == models.textbook()


def test_long_numbers_keep_every_digit():
    rates = [10**30 + 1, "-0." + "3" * 5000]
    assert fs.FluidQueue(GENERATOR, rates).rates == (10**30 + 1, -F(10**5000 // 3, 10**5000))


def test_the_diagonal_is_derived_not_rounded():
    assert fs.FluidQueue([[-(0.1 + 0.2), 0.1, 0.2], [1, -1, 0], [1, 0, -1]], [1, -1, -1]).generator[0][0] == F(-3, 10)


def test_a_float_model_makes_no_fractions_on_its_way_to_float64(monkeypatch):
    jumps = np.random.default_rng(1).random((60, 60))
    generator = jumps - np.diag(jumps.sum(axis=1))
    made, new = [], F.__new__
    monkeypatch.setattr(F, "__new__", lambda *args, **options: made.append(1) or new(*args, **options))
    assert fs.FluidQueue(generator, np.linspace(-3, 2, 60)).solve_float().level.mean() > 0
    assert len(made) < 60


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"generator": [[-1, 2], [1, -2]]}, "row 0 .* transposed"),
        ({"generator": [[0.5, 0.5], [0.1, 0.9]]}, "row 0 .* stochastic"),
        ({"generator": [[-1, 1], [1, -1.000001]]}, "row 1 of generator"),
        ({"generator": [["-1", "1"], ["1/3", "-0.33"]]}, "row 1 of generator"),
        ({"generator": [[1, -1], [1, -1]]}, r"generator\[0\]\[1\] is -1"),
        ({"generator": [[0, 0], [0, 0]]}, "2 closed classes"),
        ({"generator": [[-1, 1], [1]]}, "row 1 of generator has 1 entries"),
        ({"generator": [[-1, 1, 0], [1, -1, 0]]}, "square"),
        ({"generator": []}, "square"),
        ({"generator": 3}, "must be a list"),
        ({"generator": [[-1, np.nan], [1, -1]]}, r"generator\[0\]\[1\]: .*finite"),
        ({"generator": [[-1, [1]], [1, -1]]}, "not a number"),
        ({"rates": [1, -2, 3]}, "3 entries"),
        ({"rates": [[1, 1], [0, -2]]}, "off its diagonal"),
        ({"rates": [1, "two"]}, r"rates\[1\]: 'two' is not a number"),
        ({"rates": [1, "__import__('os')"]}, "not a number"),
        ({"rates": [1, "1/0"]}, "divides by zero"),
        ({"rates": [True, -2]}, "not a number"),
        ({"rates": [1j, -2]}, "complex"),
        ({"capacity": 0}, "capacity must be positive"),
        ({"at_full": [[-1, 1], [1, -1]]}, "needs a capacity"),
        ({"at_empty": [[0]]}, "must be 2 x 2"),
        ({"at_empty": [[-1, 1], [2, -1]]}, "row 1 of at_empty"),
        ({"inflow": [1, -1]}, "negative"),
        ({"inflow": [0.5, 0]}, "below rates"),
        ({"phases": ["on", "on"]}, "twice"),
        ({"phases": ["on"]}, "1 names"),
        ({"phases": "ab"}, "list of names"),
    ],
)
def test_bad_models_name_their_cause(arguments, message):
    with pytest.raises(fs.ModelError, match=message):
        fs.FluidQueue(**{"generator": [[-1, 1], [1, -1]], "rates": [1, -2], **arguments})


@pytest.mark.parametrize("number", ["9**9**9", "1e999999999", "1e" + "9" * 30, "(" * 200 + "1" + ")" * 200])
def test_absurd_numbers_are_past_the_limits(number):
    with pytest.raises(fs.LimitError):
        fs.FluidQueue(GENERATOR, [number, -1])


def test_rows_that_cannot_rest_at_a_boundary_are_ignored():
    queue = fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], at_empty=[[7, -7], [1, -1]])
    assert queue.solve().level.mean() == 1.5


def test_a_queue_is_immutable_and_pickles():
    rates = np.array([1.0, -2.0])
    queue = fs.FluidQueue(GENERATOR, rates, capacity="inf", phases=["on", "off"])
    rates[0] = 5
    with pytest.raises(AttributeError):
        queue.capacity = 3
    copy = pickle.loads(pickle.dumps(queue))
    assert (copy, hash(copy), copy.rates, copy.capacity) == (queue, hash(queue), (1, -2), None)


def test_two_state():
    queue = fs.two_state(1, 2, 3, 4, capacity=5)
    assert (queue.generator, queue.rates, queue.inflow, queue.capacity) == (
        ((-3, 3), (4, -4)),
        (1, -2),
        (3, 0),
        5,
    )
    with pytest.raises(fs.ModelError, match="down_rate"):
        fs.two_state(1, -2, 1, 1)


def test_on_off_sources_are_binomial():
    queue = fs.on_off_sources(3, 1, 2, 5, 6)
    assert (queue.rates, queue.inflow) == ((-6, -1, 4, 9), (0, 5, 10, 15))
    assert_digits(queue.solve().phase_distribution, [F(k, 27) for k in (8, 12, 6, 1)], 30)
    with pytest.raises(fs.LimitError):
        fs.on_off_sources(10**9, 1, 1, 1, 1)


def test_superposed_inputs_are_independent():
    queue = fs.superpose(fs.two_state(1, 2, 3, 1), fs.on_off_sources(2, 1, 1, 4, 0), service=5, capacity=2)
    assert queue.phases[:4] == ("up,0", "up,1", "up,2", "down,0")
    assert (queue.rates, queue.inflow) == ((-4, 0, 4, -7, -3, 1), (3, 7, 11, 0, 4, 8))
    assert_digits(queue.solve().phase_distribution, [F(k, 16) for k in (1, 2, 1, 3, 6, 3)], 30)
    with pytest.raises(fs.ModelError, match="share one buffer"):
        fs.superpose(queue, queue)


@pytest.mark.parametrize(
    "row",
    [
        [-0.4285, 0.1429, 0.2857, 0],
        [-1, 0.333, 0.333, 0.333],
        [-0.333, "1/3", 0, 0],
        ["-0.667", "1/3", "1/3", 0],
        [-0.1, 0.033, 0.033, 0.033],
        [-1.235e4, 1.234e4, 7.123, 0],
        [0.3333 - 1, 0.3333, 0.3333, 0],
        [(1 - 1e-9) - 1, 1e-9, 0, 0],
        [(1 - 3e-13) - 1, 1e-13, 2e-13, 0],
        [(1 - 1e-18) - 1, 1e-18, 0, 0],
    ],
)
def test_a_rounded_diagonal_is_derived_with_a_warning(row):
    rest = [[0.125, -0.125, 0, 0], [1, 0, -1, 0], [1, 0, 0, -1]]
    with pytest.warns(UserWarning, match="row 0 of generator .* derived") as caught:
        queue = fs.FluidQueue([row, *rest], [1, -1, -1, -1])
    assert queue == fs.FluidQueue([[None, *row[1:]], *rest], [1, -1, -1, -1])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "row",
    [
        [-0.4280, 0.1429, 0.2857],
        [-0.67, 0.33, 0.33],
        [-1, 0.5, 0.51],
        [-101, 50, 50],
        [-0.0043, 0.0014, 0.0028],
        [-1e-20, 5e-20, 0],
        [0, 1, 2],
        [0.4286, 0.1429, 0.2857],
    ],
)
def test_a_wrong_diagonal_is_not_taken_for_a_rounded_one(row):
    with pytest.raises(fs.ModelError, match="row 0 of generator does not sum to zero"):
        fs.FluidQueue([row, [1, -1, 0], [1, 0, -1]], [1, -1, -1])


@given(st.integers(0, 2**32), st.sampled_from(["%.3g", "%.4f", "%.5e", "%.10g"]))
@pytest.mark.filterwarnings("ignore:row . of generator")
def test_any_printed_generator_is_read(seed, layout):
    jumps = np.random.default_rng(seed).uniform(0.1, 3, (5, 5)) * (1 - np.eye(5))
    printed = np.char.mod(layout, jumps - np.diag(jumps.sum(axis=1)))
    assert fs.FluidQueue(printed, [1, -1, 1, -1, 0]).generator[0][1:] == tuple(map(F, printed[0, 1:]))


def test_a_nearly_symmetric_transposed_generator_is_not_taken_for_a_rounded_one():
    with pytest.raises(fs.ModelError, match="transposed"):
        fs.FluidQueue([[-1.23, 1.231], [1.23, -1.231]], [1, -2])


@pytest.mark.filterwarnings("error")
def test_a_diagonal_of_zeros_means_a_matrix_of_rates():
    queue = fs.FluidQueue([[0, 3], [1, 0]], [1, -1], at_empty=np.array([[0, 3], [2, 0]]))
    assert (queue.generator, queue.at_empty[1]) == (((-3, 3), (1, -1)), (2, -2))
    with pytest.raises(fs.ModelError, match="row 1 of at_empty"):
        fs.FluidQueue([[0, 3], [1, 0]], [1, -1], at_empty=[[-3, 3], [2, 0]])


def test_messages_show_numbers_as_they_were_typed():
    with pytest.raises(fs.ModelError, match=r"is -0\.4, but its other entries sum to 2\.5e-12;"):
        fs.FluidQueue([["-0.4", "2.5e-12"], [1, -1]], [1, -1])
    with pytest.raises(fs.ModelError, match=r"\[0\.5, 1/3\] is not a number"):
        fs.FluidQueue(GENERATOR, [1, -1], capacity=[F(1, 2), F(1, 3)])


@pytest.mark.parametrize(
    "build",
    [lambda: fs.on_off_sources(4095, "1/3", 1, 1, 2000), lambda: fs.superpose([fs.two_state(1, 2, "1/3", 1)] * 12)],
)
def test_a_model_that_is_too_large_to_solve_is_refused_without_a_visit_to_each_zero(build, monkeypatch):
    comparisons, equal = itertools.count(), F.__eq__
    monkeypatch.setattr(F, "__eq__", lambda *pair: next(comparisons) >= 0 and equal(*pair))
    with pytest.raises(fs.LimitError, match="ask for fewer digits, use fewer phases, or use solve_float"):
        build().solve()
    assert next(comparisons) < 4096**2 / 20

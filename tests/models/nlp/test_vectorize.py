import numpy as np
import pyomo.environ as pyo
import pytest

from valvepoint.cases import InputError
from valvepoint.models.nlp import vectorize


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.y, m.held = pyo.Var(), pyo.Var(), pyo.Var()
    m.held.fix(3)
    m.rate = pyo.Param(initialize=0.5, mutable=True)
    m.total = pyo.Expression(expr=m.x + m.y)
    m.outside = pyo.ExternalFunction(lambda a, b: a * a + b)
    return m


@pytest.mark.parametrize(
    "build",
    [
        lambda m: m.rate * m.x**2 - m.held / m.y + m.total,
        lambda m: abs(pyo.sin(m.rate * (m.held - m.x))) + pyo.ceil(m.y) - pyo.tanh(m.x),
        lambda m: pyo.Expr_if(m.x <= m.y, m.x, 2**m.y),
        lambda m: pyo.Expr_if(pyo.inequality(1, m.x, 2), 1, -m.y),
        lambda m: m.outside(m.x, 2) + m.outside(m.rate, m.y),
        lambda m: m.held * m.rate,
        lambda m: 7,
    ],
)
def test_matches_pyomo_point_by_point(m, build):
    expression = build(m)
    xs, ys = np.random.default_rng(0).uniform(0.1, 3, (2, 20))
    found = vectorize(expression, [m.x, m.y])([xs, ys])
    expected = []
    for m.x.value, m.y.value in zip(xs.tolist(), ys.tolist(), strict=True):
        expected.append(pyo.value(expression))
    assert found.tolist() == pytest.approx(expected)


def test_leaves_are_taken_from_the_arrays_even_if_named_or_fixed(m):
    evaluate = vectorize(2 * m.total + m.held, [m.total, m.held])
    assert evaluate([np.array([1.0, 2.0]), np.array([10.0, 20.0])]).tolist() == [12, 24]


def test_the_result_is_never_the_argument(m):
    given = np.ones(3)
    assert not np.shares_memory(vectorize(m.x, [m.x])([given]), given)


def test_a_free_variable_that_is_no_leaf_is_named(m):
    with pytest.raises(InputError, match="free variable y"):
        vectorize(m.total, [m.x])

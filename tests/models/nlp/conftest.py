import pyomo.environ as pyo
import pytest


@pytest.fixture
def hs71():
    """Problem 71 of Hock and Schittkowski, from its standard start."""
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var([1, 2, 3, 4], bounds=(1, 5), initialize={1: 1, 2: 5, 3: 5, 4: 1})
    m.least_product = pyo.Param(initialize=25, mutable=True)
    m.radius = pyo.Param(initialize=40, mutable=True)
    m.cost = pyo.Objective(expr=x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3])
    m.product = pyo.Constraint(expr=x[1] * x[2] * x[3] * x[4] >= m.least_product)
    m.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == m.radius)
    return m


@pytest.fixture
def two_units():
    """Marginal costs 2p and 4q, which meet at p = 6, q = 3 and a price of 12."""
    m = pyo.ConcreteModel()
    m.p = pyo.Var(bounds=(0, 10), initialize=0)
    m.q = pyo.Var(bounds=(0, 10), initialize=9)
    m.demand = pyo.Param(initialize=9, mutable=True)
    m.cost = pyo.Objective(expr=m.p**2 + 2 * m.q**2)
    m.balance = pyo.Constraint(expr=m.p + m.q == m.demand)
    return m

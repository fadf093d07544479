import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from scipy.sparse import coo_array

from valvepoint.cases import InputError
from valvepoint.models.nlp import Bridge

ANYWHERE = [pyo.sin, pyo.cos, pyo.atan, pyo.tanh, pyo.asinh]
WITHIN_ONE = [pyo.tan, pyo.asin, pyo.acos, pyo.atanh, pyo.exp, pyo.sinh, pyo.cosh]
ABOVE_ONE = [pyo.log, pyo.log10, pyo.sqrt, pyo.acosh]


def random_expression(rng, leaves, depth):
    def pick(items):
        return items[rng.integers(len(items))]

    if depth == 0:
        return rng.uniform(-1, 1) * pick(leaves) + rng.uniform(-1, 1)
    a, b = (random_expression(rng, leaves, depth - 1) for _ in range(2))
    return pick(
        [
            lambda: a + b,
            lambda: a - b,
            lambda: a * b,
            lambda: a * a * b,
            lambda: a / (1.5 + b**2),
            lambda: a ** pick([2, 3]) + b,
            lambda: (1.5 + a**2) ** pick([-1, 0.7, pyo.sin(b)]),
            lambda: pick(ANYWHERE)(a) + b,
            lambda: pick(WITHIN_ONE)(0.8 * pyo.sin(a)) * b,
            lambda: pick(ABOVE_ONE)(1.5 + a**2) - b,
            lambda: a * sum(pyo.cos(k * pick(leaves)) for k in range(1, 11)) / 10,
        ]
    )()


def slopes(function, x, step=1e-6):
    columns = [(function(x + d) - function(x - d)) / (2 * step) for d in step * np.eye(len(x))]
    return np.array(columns).T


@pytest.mark.parametrize("seed", range(40))
def test_values_match_pyomo_and_derivatives_match_finite_differences(seed):
    rng = np.random.default_rng(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), initialize=lambda *_: rng.uniform(-1, 1))
    m.x[4].fix()
    m.factor = pyo.Param(initialize=0.7, mutable=True)
    m.named = pyo.Expression(expr=m.factor * m.x[0] * m.x[1])
    leaves = [*m.x.values(), m.named]
    m.cost = pyo.Objective(
        expr=random_expression(rng, leaves, 3), sense=pyo.maximize if seed % 2 else pyo.minimize
    )
    m.part = pyo.Block()
    m.part.rows = pyo.Constraint(range(4), rule=lambda _, k: random_expression(rng, leaves, k) <= 9)

    bridge = Bridge(m)
    x, count = bridge.start, len(bridge.constraints)
    weights, factor = rng.normal(size=count), rng.normal()

    def jacobian(x):
        return coo_array((bridge.jacobian(x), bridge.jacobian_structure), (count, len(x))).toarray()

    def pull(x):
        return factor * bridge.gradient(x) + weights @ jacobian(x)

    entries = bridge.hessian(x, weights, factor)
    hessian = coo_array((entries, bridge.hessian_structure), (len(x), len(x))).toarray()
    close = {"rel": 1e-5, "abs": 1e-6}
    assert bridge.objective(x) == pytest.approx(pyo.value(m.cost))
    assert bridge.constraint_values(x) == pytest.approx([c() for c in bridge.constraints])
    assert bridge.gradient(x) == pytest.approx(slopes(bridge.objective, x), **close)
    assert jacobian(x) == pytest.approx(slopes(bridge.constraint_values, x), **close)
    assert hessian == pytest.approx(np.tril(slopes(pull, x)), **close)


@pytest.mark.parametrize("x", [-50.0, 0.0, 50.0])
def test_derivatives_stay_finite_at_zero_and_far_out(x):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=x)
    m.cost = pyo.Objective(expr=pyo.tanh(100 * m.x) + m.x**3)
    bridge = Bridge(m)
    assert bridge.gradient(bridge.start) == pytest.approx([3 * x**2 + 100 * (x == 0)])
    assert bridge.hessian(bridge.start, np.zeros(0)) == pytest.approx([6 * x])


def test_a_separable_fleet_has_a_diagonal_hessian():
    m = pyo.ConcreteModel()
    m.p = pyo.Var(range(2000), initialize=1)
    m.cost = pyo.Objective(expr=sum(p**2 + (k + 2) * pyo.sin(k - p) for k, p in m.p.items()))
    m.balance = pyo.Constraint(expr=sum(m.p.values()) == 5)
    rows, columns = Bridge(m).hessian_structure
    assert rows.tolist() == columns.tolist() == list(range(2000))


def test_only_what_is_in_force_is_read(two_units):
    m = two_units
    m.off = pyo.Block()
    m.off.row = pyo.Constraint(expr=abs(m.p) <= 1)
    m.off.deactivate()
    m.side = Disjunct([0, 1])
    for k in m.side:
        m.side[k].row = pyo.Constraint(expr=m.p >= k)
        m.side[k].indicator_var.fix(k == 1)
    assert [row.name for row in Bridge(m).constraints] == ["balance", "side[1].row"]


def test_kinks_and_integers_are_fine_when_fixed(two_units):
    m = two_units
    m.n = pyo.Var(within=pyo.Integers)
    m.n.fix(-2)
    m.cost.expr = m.p * pyo.sin(m.q * abs(m.n)) + pyo.Expr_if(m.n <= 0, m.p**3, abs(m.p))
    assert Bridge(m).objective(np.ones(2)) == pytest.approx(np.sin(2) + 1)


@pytest.mark.parametrize(
    "component",
    [
        lambda m: pyo.Constraint(expr=abs(m.p) <= 3),
        lambda m: pyo.Constraint(expr=pyo.ceil(m.p) <= 3),
        lambda m: pyo.Constraint(expr=pyo.Expr_if(m.p <= 1, m.p, m.q) <= 3),
        lambda m: pyo.Constraint(expr=m.outside(m.p) <= 3),
        lambda m: pyo.Constraint(expr=m.p <= m.whole[0]),
        lambda m: pyo.Constraint(expr=float("nan") * m.p <= 3),
        lambda m: pyo.Objective(expr=m.p),
        lambda m: pyo.SOSConstraint(var=m.whole, sos=1),
        lambda m: pyo.LogicalConstraint(expr=m.truth.implies(~m.truth)),
        lambda m: Disjunction(expr=[[m.p <= 1], [m.p >= 2]]),
        lambda m: Disjunct(),
    ],
)
def test_what_is_not_smooth_is_refused_by_name(two_units, component):
    m = two_units
    m.outside = pyo.ExternalFunction(lambda a: a)
    m.whole, m.truth = pyo.Var([0, 1], within=pyo.Binary), pyo.BooleanVar()
    m.culprit = component(m)
    with pytest.raises(InputError, match="culprit"):
        Bridge(m)

"""Which route a call takes, and that a subclass is served as its code says."""

from dataclasses import fields

import numpy as np
import pytest
from samples import measured, said

from rsvrg import InputError, make_problem, plugins, solve
from rsvrg.methods import method_class
from rsvrg.methods.tikhonov import Tikhonov
from rsvrg.methods.tsvd import Tsvd
from rsvrg.solving.options import Options

SHAW = make_problem("shaw", 40)
A = SHAW.matrix
Y = measured(A, SHAW.solution, 0.02)


def subclass(parent, **members):
    return type("Mine", (parent,), {"__module__": __name__, **members})


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        *[(name, {"max_epochs": 20}) for name in plugins.BUILT_IN["method"].split()],
        ("tikhonov", {"strength": 0.1, "seed": 1}),
        ("tikhonov", {"bounds": (0, 1.5)}),
        ("tikhonov", {"noise_level": 0.12}),
        ("tsvd", {"truncation": 5}),
        ("svrg", {"blocks": 4, "max_epochs": 20}),
    ],
)
def test_an_empty_subclass_gets_what_its_parent_gets(name, keywords):
    parent = solve(A, Y, method=name, **keywords)
    child = solve(A, Y, method=subclass(method_class(name)), **keywords)
    np.testing.assert_allclose(child.x, parent.x, rtol=1e-9)
    assert (child.reason, child.strength, child.warnings) == (
        parent.reason,
        parent.strength,
        parent.warnings,
    )
    assert (child.std is None) == (parent.std is None)


@pytest.mark.parametrize("parent", [Tikhonov, Tsvd])
def test_a_subclass_with_its_own_iterate_has_it_run(parent):
    def iterate(self, task, marks):
        return (0 * x for x in parent.iterate(self, task, marks))

    assert not solve(A, Y, method=subclass(parent, iterate=iterate)).x.any()


def test_a_subclass_with_its_own_strength_or_tau_gets_it():
    fixed = subclass(Tikhonov, strength=lambda *_: np.array([0.3]))
    np.testing.assert_allclose(solve(A, Y, method=fixed).x, solve(A, Y, strength=0.3).x)
    with pytest.raises(InputError, match="cannot serve bounds"):
        solve(A, Y, method=fixed, bounds=(0, None))

    wanted = solve(A, Y, method=Tikhonov(tau=3))
    for members in ({"tau": 3}, {"parameters": {"tau": 3}}):
        method = subclass(Tikhonov, **members)
        assert solve(A, Y, method=method).strength == wanted.strength
        assert "no use here for tau" in said(solve(A, Y, method=method, strength=0.1))


def test_the_options_are_the_keywords_of_solve():
    assert {field.name: field.default for field in fields(Options)} == solve.__kwdefaults__

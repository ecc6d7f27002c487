"""What `help` shows for the public names."""

import doctest
import inspect

import pytest

import rsvrg


def test_the_examples_of_solve_run():
    (examples,) = doctest.DocTestFinder().find(rsvrg.solve, globs={"solve": rsvrg.solve})
    result = doctest.DocTestRunner().run(examples)
    assert (result.failed, result.attempted) == (0, 2)


@pytest.mark.parametrize("kind", [rsvrg.Method, rsvrg.StochasticMethod, rsvrg.GradientEstimator])
def test_a_base_class_documents_each_of_its_members(kind):
    described = "".join(ancestor.__doc__ for ancestor in kind.__mro__)
    for name in {*vars(kind), *kind.__annotations__}:
        member = getattr(kind, name, None)
        if callable(member) or isinstance(member, property):
            assert member.__doc__ or name.startswith("_"), name
        else:
            assert f" {name} : " in described or name.startswith("_"), name


@pytest.mark.parametrize(
    "name", ["Gradient", "Problem", "Solution", "Task", "make_problem", "solve", "solve_many"]
)
def test_each_parameter_is_documented(name):
    public = getattr(rsvrg, name)
    for parameter in inspect.signature(public).parameters.values():
        entry = f"**{parameter.name}" if parameter.kind is parameter.VAR_KEYWORD else parameter.name
        assert f"{entry} : " in public.__doc__ or f"{entry}\n" in public.__doc__, entry

"""What `help` shows for the public names."""

import doctest

import rsvrg


def test_the_examples_of_solve_run():
    (examples,) = doctest.DocTestFinder().find(rsvrg.solve, globs={"solve": rsvrg.solve})
    result = doctest.DocTestRunner().run(examples)
    assert (result.failed, result.attempted) == (0, 2)


def test_method_documents_each_of_its_attributes():
    names = {*vars(rsvrg.Method), *rsvrg.Method.__annotations__}
    for name in (name for name in names if not name.startswith("_")):
        member = getattr(rsvrg.Method, name, None)
        assert member.__doc__ if callable(member) else f" {name}: " in rsvrg.Method.__doc__, name

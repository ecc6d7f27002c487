"""A Python that stays open, as in a notebook, runs a method's file as it is now."""

import sys

import numpy as np
import pytest
from harness import write_undated

from rsvrg import solve
from rsvrg.methods import method_class

METHOD = """
import numpy as np
from rsvrg import Method
{import_line}

class Constant(Method):
    label, stop = "Constant", "direct"
    def iterate(self, task, marks):
        for mark in marks:
            yield np.full(task.data.shape, {own} + _edited.VALUE)
"""


@pytest.mark.parametrize("import_line", ["import _edited", "from . import _edited"])
def test_an_edit_to_a_method_or_its_helper_counts(tmp_path, monkeypatch, import_line):
    """With the same size and date, Python's bytecode would pass for current."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    file, helper = tmp_path / "constant.py", tmp_path / "_edited.py"
    for own, value in [(1.0, 10), (2.0, 10), (2.0, 20)]:
        write_undated(file, METHOD.format(import_line=import_line, own=own))
        write_undated(helper, f"VALUE = {value}")
        assert solve(np.eye(2), [1, 2], method=str(file)).x.tolist() == [own + value] * 2
    assert method_class(file) is method_class(file)
    helper.unlink()  # so that the next test does not find this one

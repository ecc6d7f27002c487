"""Plant faults at random places, one at a time, and count those that fail a test.

    python benchmarks/faults.py --seed 2 --count 30

A fault is a flipped comparison, a wrong constant or a dropped term. It is planted in a copy of the
project, and meets only the tests of its own folder, so the count is a lower bound for `make test`.
"""

import argparse
import ast
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
LIBRARY = Path("workflow/lib/rsvrg")
FOLDERS = ("study", "pipeline", "verdict", "contest", "recover")
TIME_LIMIT = 300  # In seconds. If a fault makes the tests hang, they have caught it.

FLIPPED: dict[type, type] = {
    ast.Lt: ast.Gt,
    ast.Gt: ast.Lt,
    ast.LtE: ast.GtE,
    ast.GtE: ast.LtE,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
}
DROPPABLE = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.BitAnd)  # These can lose their right side.


@dataclass(frozen=True)
class Fault:
    """A change of one expression in one file."""

    file: Path  # Relative to the library.
    node: ast.expr
    replacement: ast.expr

    def __str__(self) -> str:
        change = f"{ast.unparse(self.node)}  ->  {ast.unparse(self.replacement)}"
        return f"{self.file}:{self.node.lineno}:{self.node.col_offset}: {change}"

    def planted(self) -> str:
        """The file's code with this fault in it."""
        return ast.unparse(Planter(self).visit(parse(self.file)))


class Planter(ast.NodeTransformer):
    """Puts a fault into a fresh parse of its file, where it finds the node by its position."""

    def __init__(self, fault: Fault) -> None:
        self.target = ast.dump(fault.node, include_attributes=True)
        self.replacement = fault.replacement

    def visit(self, node: ast.AST) -> ast.AST:
        if ast.dump(node, include_attributes=True) == self.target:
            return self.replacement
        return self.generic_visit(node)


def parse(file: Path) -> ast.Module:
    return ast.parse((ROOT / LIBRARY / file).read_bytes())


def faults_in(file: Path) -> Iterator[Fault]:
    """Every fault that could be planted in one file of the library."""
    for node in ast.walk(parse(file)):
        match node:
            case ast.Compare(ops=[operator, *_]) if type(operator) in FLIPPED:
                flipped = deepcopy(node)
                flipped.ops[0] = FLIPPED[type(operator)]()
                yield Fault(file, node, flipped)
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                wrong_value = 1 if value == 0 else 2 * value
                yield Fault(file, node, ast.Constant(wrong_value))
            case ast.BinOp() if isinstance(node.op, DROPPABLE):
                yield Fault(file, node, node.left)
            case ast.BoolOp():
                yield Fault(file, node, node.values[0])


def possible_faults() -> list[Fault]:
    library = ROOT / LIBRARY
    files: list[Path] = []
    for folder in FOLDERS:
        files += (library / folder).rglob("*.py")

    faults: list[Fault] = []
    for file in sorted(files):
        faults += faults_in(file.relative_to(library))
    return faults


def fails_a_test(fault: Fault | None, tests: list[str]) -> bool:
    """Run these tests on a copy of the project, with the fault in it if there is one."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "project")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*"))
        if fault is not None:
            (copy / LIBRARY / fault.file).write_text(fault.planted(), encoding="utf-8")

        command = [sys.executable, "-m", "pytest", "-x", "-m", "not slow", *tests]
        command += ["--basetemp", str(Path(scratch, "tests"))]
        try:
            process = subprocess.run(command, cwd=copy, capture_output=True, timeout=TIME_LIMIT)
        except subprocess.TimeoutExpired:
            return True
        return process.returncode != 0


def is_caught(fault: Fault) -> bool:
    """Whether the fault fails a test of its own folder."""
    folder = fault.file.parts[0]
    return fails_a_test(fault, [f"tests/{folder}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=30)
    options = parser.parse_args()

    faults = possible_faults()
    chosen = random.Random(options.seed).sample(faults, options.count)
    if fails_a_test(None, [f"tests/{folder}" for folder in FOLDERS]):
        sys.exit("The tests fail without a fault. Mend that first.")

    caught_count = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for fault, caught in zip(chosen, pool.map(is_caught, chosen), strict=True):
            print("caught" if caught else "MISSED", fault, flush=True)
            if caught:
                caught_count += 1
    print(f"{caught_count} of {len(chosen)} caught, out of {len(faults)} possible faults.")


if __name__ == "__main__":
    main()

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

ROOT, LIBRARY = Path(__file__).parents[1], Path("workflow/lib/rsvrg")
FOLDERS = ("study", "pipeline", "verdict", "contest", "recover")
FLIPPED: dict[type, type] = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Eq: ast.NotEq, ast.In: ast.NotIn}
FLIPPED |= {after: before for before, after in FLIPPED.items()}
TERMS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.BitAnd)
SECONDS = 300  # a fault that makes the tests hang has failed them


@dataclass(frozen=True)
class Fault:
    file: Path
    node: ast.expr
    replacement: ast.expr

    def __str__(self) -> str:
        change = f"{ast.unparse(self.node)}  ->  {ast.unparse(self.replacement)}"
        return f"{self.file}:{self.node.lineno}:{self.node.col_offset}: {change}"

    def planted(self) -> str:
        """The file's code with this fault in it."""
        wanted, replacement = ast.dump(self.node, include_attributes=True), self.replacement

        class Planter(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                found = ast.dump(node, include_attributes=True) == wanted
                return replacement if found else self.generic_visit(node)

        return ast.unparse(Planter().visit(ast.parse((ROOT / LIBRARY / self.file).read_bytes())))


def possible_faults(file: Path) -> Iterator[Fault]:
    for node in ast.walk(ast.parse((ROOT / LIBRARY / file).read_bytes())):
        if isinstance(node, ast.Compare) and type(node.ops[0]) in FLIPPED:
            flipped = deepcopy(node)
            flipped.ops[0] = FLIPPED[type(node.ops[0])]()
            yield Fault(file, node, flipped)
        elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
            assert isinstance(node.value, int | float)
            yield Fault(file, node, ast.Constant(2 * node.value or 1))
        elif isinstance(node, ast.BinOp) and isinstance(node.op, TERMS):
            yield Fault(file, node, node.left)
        elif isinstance(node, ast.BoolOp):
            yield Fault(file, node, node.values[0])


def fails_a_test(fault: Fault | None, tests: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "project")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*"))
        if fault:
            (copy / LIBRARY / fault.file).write_text(fault.planted(), encoding="utf-8")
        command = [sys.executable, "-m", "pytest", "-x", "-m", "not slow", *tests]
        command += ["--basetemp", str(Path(scratch, "tests"))]
        try:
            done = subprocess.run(command, cwd=copy, capture_output=True, timeout=SECONDS)
        except subprocess.TimeoutExpired:
            return True
        return done.returncode != 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=30)
    options = parser.parse_args()
    files = sorted(file for name in FOLDERS for file in (ROOT / LIBRARY / name).rglob("*.py"))
    faults = [one for file in files for one in possible_faults(file.relative_to(ROOT / LIBRARY))]
    chosen, caught = random.Random(options.seed).sample(faults, options.count), 0
    if fails_a_test(None, [f"tests/{name}" for name in FOLDERS]):
        sys.exit("The tests fail without a fault. Mend that first.")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failures = pool.map(lambda one: fails_a_test(one, [f"tests/{one.file.parts[0]}"]), chosen)
        for fault, failed in zip(chosen, failures, strict=True):
            print("caught" if failed else "MISSED", fault, flush=True)
            caught += failed
    print(f"{caught} of {len(chosen)} caught, out of {len(faults)} possible faults.")


if __name__ == "__main__":
    main()

"""The cache of compiled loops, under races, damage, edits and the user's settings for Numba."""

import subprocess
import sys

import pytest
from harness import KERNEL_EDIT, ROOT, Study, environment

from rsvrg.kernels import native

WATCH = """
import sys
compiled = []
def watch(event, arguments):
    if event == "subprocess.Popen" and "rsvrg.kernels.compiler" in arguments[1]:
        compiled.append(True)
sys.addaudithook(watch)
"""
STEPS = """
import numpy as np, scipy.sparse
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels.stochastic import sgd
A, stream = 2 * scipy.sparse.eye_array(3), IndexStream(generator(0), 3)
print(*next(sgd(A, np.ones((3, 1)), 0.25, stream, [99]))[:, 0], any(compiled))
assert "numba" not in sys.modules
"""
COMPILED, LOADED = "0.5 0.5 0.5 True", "0.5 0.5 0.5 False"


def start(code, cache, study=ROOT, cwd=None, **variables):
    library = str(study / "workflow/lib")
    env = environment(NUMBA_CACHE_DIR=str(cache), PYTHONPATH=library, **variables)
    command = [sys.executable, "-c", WATCH + code]
    return subprocess.Popen(command, env=env, cwd=cwd, stdout=subprocess.PIPE, text=True)


def printed(process):
    output = process.communicate()[0]
    assert process.returncode == 0, output
    return output.strip()


def step(cache, study=ROOT, first="", **options):
    return printed(start(first + STEPS, cache, study, **options))


@pytest.mark.slow
def test_the_cache_is_shared_survives_races_and_damage_and_never_goes_stale(tmp_path):
    cache, copy = tmp_path / "cache", Study.new(tmp_path / "copy")
    racing = [start(STEPS, cache) for _ in range(3)]
    assert set(map(printed, racing)) - {LOADED} == {COMPILED}
    assert step(cache, copy.root) == LOADED
    (stored,) = cache.glob("rsvrg/*")
    whole = stored.read_bytes()
    stored.write_bytes(whole[:200] + bytes(200) + whole[400:])
    assert step(cache) == COMPILED
    assert len(stored.read_bytes()) == len(whole)
    stored.write_bytes(whole[:20])
    assert step(cache) == COMPILED
    assert len(stored.read_bytes()) == len(whole)
    copy.edit(*KERNEL_EDIT)
    assert step(cache, copy.root) == "0.375 0.375 0.375 True"


def test_an_edit_under_a_running_python_is_not_cached_as_the_old_code(tmp_path):
    cache, copy = tmp_path / "cache", Study.new(tmp_path / "copy").root
    name, old, new = KERNEL_EDIT
    edit = (
        "import pathlib, rsvrg.kernels.stochastic\n"
        f"file = pathlib.Path({str(copy / 'workflow/lib/rsvrg' / name)!r})\n"
        f"file.write_text(file.read_text().replace({old!r}, {new!r}))\n"
    )
    assert step(cache, copy, first=edit) == COMPILED
    assert step(cache, copy) == "0.375 0.375 0.375 True"


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert step(tmp_path / "file/cache") == COMPILED


def test_settings_for_numba_do_not_reach_the_stored_code(tmp_path):
    settings = {"NUMBA_OPT": "0", "NUMBA_CPU_NAME": "generic", "NUMBA_LOOP_VECTORIZE": "0"}
    settings |= {"NUMBA_BOUNDSCHECK": "1", "NUMBA_DISABLE_JIT": "1"}
    (tmp_path / ".numba_config.yaml").write_text("opt: '0'\ndisable_jit: 1\n")
    assert step(tmp_path / "set", cwd=tmp_path, **settings) == COMPILED
    assert step(tmp_path / "plain") == COMPILED
    (one,), (other,) = (list(tmp_path.glob(f"{name}/rsvrg/*")) for name in ("set", "plain"))
    assert (one.name, one.read_bytes()) == (other.name, other.read_bytes())


def test_compiling_replaces_no_module_of_the_caller(tmp_path):
    before = "import rsvrg.kernels.stochastic\nbefore = dict(sys.modules)\n"
    after = (
        "print([name for name in sys.modules if name.startswith('rsvrg')\n"
        "       and sys.modules[name] is not before.get(name)])\n"
    )
    assert printed(start(before + STEPS + after, tmp_path)).splitlines() == [COMPILED, "[]"]


def test_a_kernel_is_a_plain_c_function_that_cannot_raise_or_allocate():
    code = native._compiled("twister", (("<u4", 1), ("<i8", 0), ("<i8", 0), ("<u4", 1)))
    module = native.llvm.parse_assembly(code)
    assert len(list(module.get_function("twister").arguments)) == 2 + 1 + 1 + 2
    assert not {"numba_do_raise", "NRT_MemInfo_alloc_aligned"} & {f.name for f in module.functions}


THREADS = """
import threading
from concurrent.futures import ThreadPoolExecutor
import numpy as np, scipy.sparse
from rsvrg import solve

A = scipy.sparse.csr_array(np.random.default_rng(0).standard_normal((30, 5)))
together = threading.Barrier(8)
sys.setswitchinterval(1e-5)

def error(number):
    x = number + np.arange(5.0)
    together.wait()
    return np.abs(solve(A, A @ x, method=("svrg", "sgd")[number % 2], noise_level=0).x - x).max()

with ThreadPoolExecutor(8) as pool:
    print(max(pool.map(error, range(8))) < 1e-5, len(compiled))
"""


def test_eight_threads_on_an_empty_cache_compile_once_and_get_the_right_x(tmp_path):
    assert printed(start(THREADS, tmp_path)) == "True 1"


FORKS = """
import os, queue, signal, threading, warnings
import numpy as np, scipy.sparse
from scipy.sparse.linalg import LinearOperator
from rsvrg import solve

warnings.simplefilter("ignore")
A, paused = np.diag([4.0, 2, 1]), queue.Queue()

def pause():
    paused.put(True)
    paused.join()

def product(x):
    pause()
    return A @ x

def work():
    solve(LinearOperator((3, 3), product, product, dtype=float), [4, 2, 1], svd="randomized")
    paused.put(False)

def solves_in_a_fork(*arguments, **keywords):
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(not np.allclose(solve(*arguments, [4, 2, 1], **keywords).x, 1))
    return os.waitpid(child, 0)[1] == 0

threading.Thread(target=work, daemon=True).start()
while paused.get():
    assert solves_in_a_fork(A, svd="randomized")
    paused.task_done()

rows, keywords = scipy.sparse.csr_array(A), {"method": "svrg", "noise_level": 0}
compiling = threading.Event()
sys.addaudithook(lambda event, _: event == "subprocess.Popen" and compiling.set())
threading.Thread(target=solve, args=(rows, [4, 2, 1]), kwargs=keywords).start()
print(compiling.wait(60) and solves_in_a_fork(rows, **keywords))
"""


def test_a_process_that_forks_while_a_thread_solves_or_compiles_can_solve(tmp_path):
    assert printed(start(FORKS, tmp_path)) == "True"

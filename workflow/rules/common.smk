# The checked config, and the helpers that the rules share.

import math
import re
from dataclasses import asdict

from rsvrg.arrays import MAX_ENTRIES
from rsvrg.errors import InputError
from rsvrg.files.location import locate
from rsvrg.methods import load_method
from rsvrg.problems import dense_entries
from rsvrg.render.tex import find_pdflatex
from rsvrg.config.load import NAME, load_config, settings_of
from rsvrg.config.paper import PROBLEMS, REPLAYED, objections, read_lengths, replayed, shared
from rsvrg.study.fingerprint import fingerprint, module_file
from rsvrg.config.settings import PAPER_METHODS, PAPER_PROBLEMS, VARIANTS
from rsvrg.config.settings import MethodFacts, main_methods, ordered


def or_exit(check, *arguments, **options):
    """Report bad input in one line; Snakemake would add a traceback to an exception."""
    try:
        return check(*arguments, **options)
    except InputError as error:
        sys.exit(f"error: {error}")


# The files are read again as text: Snakemake's own merge has already guessed types.
STUDY = or_exit(
    load_config, ROOT, workflow.config_settings.configfiles, workflow.config_settings.config
)
config.clear()
config.update(asdict(STUDY))

OUT = STUDY.results_dir
ENVIRONMENT = str(ROOT / "envs/rsvrg.yaml")
SETTINGS = STUDY.problem_settings
LENGTHS = or_exit(read_lengths, ROOT / "config/run_lengths.csv") if STUDY.replays else {}
FIRST = 10  # the priority of what the runs wait for
# Landweber always runs beside a truncated method, whose k* is defined by Landweber's error.
METHODS = {name: load_method(name) for name in STUDY.methods}
if any(method.stop == "plateau" for method in METHODS.values()):
    METHODS.setdefault("landweber", load_method("landweber"))


wildcard_constraints:
    problem=NAME,
    method=r"\w+",
    seed=r"\d+",


def out(path):
    return f"{OUT}/{path}"


def code(script, *modules):
    """A param that changes when the script, or library code that it reaches, is edited."""
    scripts = (ROOT / "workflow/scripts" / name for name in (f"{script}.py", "bootstrap.py"))
    return fingerprint(*scripts, *map(module_file, modules))


def method_modules(names):
    return [f"rsvrg.methods.{name}" for name in names]


def problem_modules(settings, name):
    return [] if settings.matrix else [f"rsvrg.problems.{name}"]


def problem_files(settings):
    sources = [settings.matrix, settings.solution] if settings.matrix else []
    return [str(locate(source)[0]) for source in sources]


def setting(key):
    return lambda wildcards: getattr(SETTINGS[wildcards.problem], key)


def facts(names):
    fields = MethodFacts.__dataclass_fields__
    return {name: {key: getattr(METHODS[name], key) for key in fields} for name in names}


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def entries(problem):
    """About how many numbers the problem's matrix holds."""
    settings = or_exit(settings_of, STUDY, problem)
    if not settings.matrix:
        return dense_entries(problem, settings.size)
    stored = Path(f"{OUT}/problems/{problem}.npz")
    return stored.stat().st_size / 8 if stored.exists() else MAX_ENTRIES / 10


def memory(copies=0):
    """Megabytes for Python and `copies` of the matrix, doubled on each retry."""

    def megabytes(wildcards, attempt):
        matrices = copies * entries(wildcards.problem) * 8e-6 if copies else 0
        return math.ceil(600 + matrices) * 2 ** (attempt - 1)

    return megabytes


def minutes(flops=lambda wildcards: 0):
    """A time limit that assumes a slow 2 GFlop/s, doubled on each retry."""
    return lambda wildcards, attempt: math.ceil(10 + flops(wildcards) / 120e9) * 2 ** (attempt - 1)


def svd_flops(wildcards):
    return 20 * entries(wildcards.problem) ** 1.5


def epoch_flops(problem, epochs):
    """A sweep of five right-hand sides reads the matrix about twice an epoch."""
    return 20 * entries(problem) * epochs


def levels_if_truncated(wildcards):
    return rules.truncation.output if METHODS[wildcards.method].truncated else []


def step_factor_if_stochastic(wildcards):
    return SETTINGS[wildcards.problem].step_factor if METHODS[wildcards.method].stochastic else 1.0


def problem_priority(wildcards):
    """Long jobs first, so that short ones fill the cores at the end."""
    # These have a low rank, which makes a step ten times as cheap.
    return 1 if wildcards.problem in ("gravity", "shaw", "baart", "foxgood") else 2


def run_priority(wildcards):
    return 0 if METHODS[wildcards.method].quick else problem_priority(wildcards)


def study_files():
    """What the aggregation reads, under the keys that it asks for."""
    files = {}
    for problem in STUDY.problems:
        files[f"cells/{problem}"] = expand(rules.cells.output, problem=problem)
        files[f"levels/{problem}"] = expand(rules.truncation.output, problem=problem)
        for name, method in METHODS.items():
            seeds = range(STUDY.runs if method.stochastic else 1)
            files[f"runs/{problem}/{name}"] = expand(
                rules.run.output, problem=problem, method=name, seed=seeds
            )
    return files


def pictures(stem, caption, category, subcategory=None):
    """A figure as PDF for print, and as PNG for the report."""
    return [f"{stem}.pdf", shown(f"{stem}.png", caption, category, subcategory)]


def shown(path, caption, category, subcategory=None):
    """An output that the HTML report lists."""
    source = str(ROOT / f"workflow/report/{caption}.rst")
    return report(path, caption=source, category=category, subcategory=subcategory)


def labels(names):
    return {name: load_method(name).label for name in names}


def verdict_parts():
    """The files of each experiment, in a fixed order."""
    stochastic = set(shared(STUDY, "methods")) - {"landweber"}
    batches = ["closed", *range(BATCHES if stochastic else 0)]
    parts = {"draws": expand(rules.verdict_draws.output, problem=COMPARED, batch=batches)}
    for name in THEORY:
        parts[name] = expand(rules.verdict_theory.output, problem=THEORISED, experiment=name)
    return parts


def contest_settings(wildcards):
    return or_exit(settings_of, STUDY, wildcards.problem)


def tables_once_tex_is_found(wildcards):
    """Called only if the PDF is wanted, and before any job, so a missing TeX wastes no work."""
    or_exit(find_pdflatex)
    return expand(rules.table.output.tex, problem=STUDY.problems)


def run_lengths():
    return or_exit(read_lengths, ROOT / "config/run_lengths.csv")


def shipped_settings(wildcards):
    """What a search compares its answer with."""
    if wildcards.search == "levels":
        return SETTINGS[wildcards.problem].c1
    return run_lengths().get((wildcards.problem, wildcards.search), [])


def searches(part, names):
    def files(wildcards):
        if not (SEARCHED and all(shared(STUDY, key) for key in ("problems", "nu", "epsilon"))):
            sys.exit("error: 'recover' needs one of the paper's cells, and rsvrg, svrg or sgd.")
        pattern = getattr(rules.recover_search.output, part)
        return expand(pattern, problem=shared(STUDY, "problems"), search=names)

    return files

# The checked config, and the params that carry it to the jobs.
#
# The other files of this folder also use the names that are imported here. A *variant* is a method
# with one value for each of its parameters.

from dataclasses import asdict
from functools import cache

from rsvrg import plugins
from rsvrg.config.load import as_typed, load_config, settings_of
from rsvrg.config.matrix_outline import MatrixOutline
from rsvrg.config.names import NAME
from rsvrg.config.paper import (
    PROBLEMS,
    REPLAYED,
    objections,
    read_lengths,
    replayed,
    shared_with_paper,
)
from rsvrg.config.settings import PAPER_METHODS, PAPER_PROBLEMS, RSVRG_PAIR
from rsvrg.config.settings import Config, ProblemSettings, main_methods, ordered
from rsvrg.config.variants import default_variant, variants
from rsvrg.contest import entrants
from rsvrg.errors import InputError
from rsvrg.methods import load_method
from rsvrg.methods.probe import probe
from rsvrg.pipeline import plan
from rsvrg.pipeline.hooks import Hooks, alias_rule
from rsvrg.pipeline.imports import files_read, reached
from rsvrg.pipeline.planner import Given as given


def or_exit(function, *arguments, **options):
    """Call a function, and report bad input in one line. Snakemake would add a traceback."""
    try:
        return function(*arguments, **options)
    except InputError as error:
        sys.exit(f"error: {error}")


def run_lengths():
    """The lengths of the authors' runs, by problem and method."""
    return or_exit(read_lengths, ROOT / "config/run_lengths.csv")


def config_from_user():
    """Read the config files and --config again as text, since Snakemake has guessed their types."""
    options = workflow.config_settings
    overrides = as_typed(options.config, options.config_args)
    return or_exit(load_config, ROOT, options.configfiles, overrides)


# A cluster job reads the Snakefile again, and must keep to the config that it was planned with.
if workflow.is_main_process:
    STUDY = config_from_user()
    # `envvars` below hands this variable to cluster jobs, and insists that it is set already.
    os.environ.update({plan.VARIABLE: "not yet planned"})
else:
    plugins.use_study(ROOT)
    STUDY = Config.from_dict(or_exit(plan.Plan.published).config)
config.clear()
config.update(asdict(STUDY))

OUT = STUDY.results_dir
ENVIRONMENT = str(ROOT / "envs/rsvrg.yaml")
# This path is relative, so that a study that was moved reruns nothing.
PUBLISHED = os.path.relpath(ROOT / "config/published.csv")
SETTINGS = STUDY.problem_settings
LENGTHS = run_lengths() if STUDY.replays else {}

# The configured variants, by their name in the summary.
METHODS = variants(STUDY)
TRUNCATES = any(variant.method.truncated for variant in METHODS.values())
# Landweber always runs beside a method with a plateau, whose k* is defined by Landweber's error.
HAS_PLATEAU = any(variant.method.stop == "plateau" for variant in METHODS.values())
YARDSTICK = [default_variant("landweber")] if HAS_PLATEAU else []
# All variants that run, by the name of their folder, which is the wildcard `method`.
RUNS = {variant.folder: variant for variant in [*METHODS.values(), *YARDSTICK]}

if workflow.is_main_process:
    for variant in RUNS.values():
        or_exit(probe, variant.method)
    HOOKS = Hooks(workflow, asdict(STUDY), ENVIRONMENT)


envvars:
    plan.VARIABLE,


wildcard_constraints:
    problem=NAME,
    method=NAME,
    seed=r"\d+",


def any_settings(problem):
    """A problem's settings, even if only the contest has that problem."""
    if problem == entrants.TALL and problem not in SETTINGS:
        size = max(4, STUDY.size // 5)
        parameters = {"readings": entrants.TALL_READINGS}
        return ProblemSettings(size=size, problem="gravity", parameters=parameters)
    return or_exit(settings_of, STUDY, problem)


@cache
def matrix_outline(problem):
    """The size of a problem's matrix, and whether it is sparse."""
    return or_exit(MatrixOutline.of, problem, any_settings(problem))


def setting(key):
    """A function of the wildcards that gives one setting of the job's problem."""
    return lambda wildcards: getattr(SETTINGS[wildcards.problem], key)


def facts(names):
    """What the summary, tables and figures need to know of the variants with these names."""
    return {name: asdict(METHODS[name].facts) for name in names}


def labels(variants_by_name):
    """Each variant's name in tables and legends."""
    return {name: variant.label for name, variant in variants_by_name.items()}


def recipes(variants_by_name):
    """What a job needs to load each variant: its method's name, and its parameters."""
    return {name: (variant.base, variant.values) for name, variant in variants_by_name.items()}

# The checked config, and the params that carry it to the jobs.

from dataclasses import asdict
from functools import cache

from rsvrg import plugins
from rsvrg.config.holding import Holding
from rsvrg.config.load import NAME, as_typed, load_config, settings_of
from rsvrg.config.paper import PROBLEMS, REPLAYED, objections, read_lengths, replayed, shared
from rsvrg.config.settings import PAPER_METHODS, PAPER_PROBLEMS, VARIANTS
from rsvrg.config.settings import Config, ProblemSettings, main_methods, ordered
from rsvrg.config.variants import plain, variants
from rsvrg.contest import entrants
from rsvrg.errors import InputError
from rsvrg.methods import load_method
from rsvrg.methods.probe import probe
from rsvrg.pipeline import plan
from rsvrg.pipeline.hooks import Steering, alias_rule
from rsvrg.pipeline.imports import files_read, reached
from rsvrg.pipeline.planner import Given as given


def or_exit(check, *arguments, **options):
    """Report bad input in one line; Snakemake would add a traceback to an exception."""
    try:
        return check(*arguments, **options)
    except InputError as error:
        sys.exit(f"error: {error}")


def run_lengths():
    return or_exit(read_lengths, ROOT / "config/run_lengths.csv")


if workflow.is_main_process:
    # Files and arguments are read again as text: Snakemake's own merge has already guessed types.
    GIVEN = workflow.config_settings
    STUDY = or_exit(load_config, ROOT, GIVEN.configfiles, as_typed(GIVEN.config, GIVEN.config_args))
    os.environ.update({plan.VARIABLE: "not yet planned"})
else:  # a cluster job keeps to the config that it was planned with
    plugins.use_study(ROOT)
    STUDY = Config.from_dict(or_exit(plan.Plan.published).config)
config.clear()
config.update(asdict(STUDY))

OUT = STUDY.results_dir
ENVIRONMENT = str(ROOT / "envs/rsvrg.yaml")
PUBLISHED = os.path.relpath(ROOT / "config/published.csv")  # so that a moved study reruns nothing
SETTINGS = STUDY.problem_settings
LENGTHS = run_lengths() if STUDY.replays else {}
METHODS = variants(STUDY)
# Landweber always runs beside a method with a plateau, whose k* is defined by Landweber's error.
YARDSTICK = [plain("landweber")] * any(one.method.stop == "plateau" for one in METHODS.values())
RUNS = {one.folder: one for one in [*METHODS.values(), *YARDSTICK]}
TRUNCATES = any(one.method.truncated for one in METHODS.values())
if workflow.is_main_process:
    for one in RUNS.values():
        or_exit(probe, one.method)
    STEERING = Steering(workflow, asdict(STUDY), ENVIRONMENT)


envvars:
    plan.VARIABLE,


wildcard_constraints:
    problem=NAME,
    method=NAME,
    seed=r"\d+",


def any_settings(problem):
    """A problem's settings, even if only the contest has that problem."""
    if problem == entrants.TALL and problem not in SETTINGS:
        parameters = {"readings": entrants.TALL_READINGS}
        return ProblemSettings(max(4, STUDY.size // 5), problem="gravity", parameters=parameters)
    return or_exit(settings_of, STUDY, problem)


@cache
def holding(problem):
    return or_exit(Holding.of, problem, any_settings(problem))


def setting(key):
    return lambda wildcards: getattr(SETTINGS[wildcards.problem], key)


def facts(names):
    return {name: asdict(METHODS[name].facts) for name in names}


def labels(chosen):
    return {name: one.label for name, one in chosen.items()}


def recipes(chosen):
    """What a job needs to load each variant."""
    return {name: (one.base, one.values) for name, one in chosen.items()}

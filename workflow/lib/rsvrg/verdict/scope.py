"""What the verdict covers, and whether the published tables can be compared with at all."""

from rsvrg.config.settings import Config, ProblemSettings

BATCHES, BATCH = 5, 6  # a batch of draws shares its index streams, and so one sweep
THEORY = ("bounds", "rates", "steps", "truncation", "c1")

# The paper's section 4. Its c1 is unknown, so c1 is free.
PROTOCOL = {"runs": 10, "max_epochs": 100_000}
PROBLEMS = {
    "phillips": ProblemSettings(1000, 0.25, "paper", nu_e=0.25),
    "gravity": ProblemSettings(1000, 1.0, "paper", nu_e=0.1),
    "shaw": ProblemSettings(1000, 1.0, "paper", nu_e=0.0),
}
LISTS: dict[str, tuple[object, ...]] = {
    "problems": tuple(PROBLEMS),
    "methods": ("rsvrg", "svrg", "sgd", "landweber"),
    "nu": (0, 0.25, 0.5, 1),
    "epsilon": (1e-3, 5e-3, 1e-2, 5e-2),
}


def shared(config: Config, key: str) -> list:
    """The entries of a config list that the paper has too."""
    return [value for value in getattr(config, key) if value in LISTS[key]]


def objections(config: Config) -> list[str]:
    """Why a comparison would mean nothing; empty if it is sound. A subset of cells is sound."""
    reasons = [f"{key} holds none of the paper's" for key in LISTS if not shared(config, key)]
    pairs = [(key, getattr(config, key), wanted) for key, wanted in PROTOCOL.items()]
    for name in shared(config, "problems"):
        for key in ("size", "step_factor", "truncation", "nu_e"):
            ours, theirs = getattr(config.problem_settings[name], key), getattr(PROBLEMS[name], key)
            pairs.append((f"{name}'s {key}", ours, theirs))
    return reasons + [
        f"{key} is {ours}, not the paper's {theirs}"
        for key, ours, theirs in pairs
        if ours != theirs
    ]

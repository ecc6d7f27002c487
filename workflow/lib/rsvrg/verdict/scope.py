"""What the verdict covers, and the terms that its three parts share.

The Snakefile imports this module, so it must stay light.
"""

LOW_NU = 0.25  # the paper's "low regularity" is read as ν up to here
COMPARABLE = 1.5  # errors within this factor are alike
TENFOLD = 10
STEPS = {"paper": "the paper's", "bound": "the bound C̄₀"}  # the two steps of SVRG
SMALL_STEP = "svrg_small_step"  # the series of SVRG at C̄₀
RSVRG_SMALL_STEP = "rsvrg_small_step"  # rSVRG at the same step
LARGE_STEP, PAST_THE_BOUND = "svrg_large_step", 20  # the control: SVRG at this multiple of C̄₀
LIMIT = "rsvrg_limit"  # the series of rSVRG's limit
PRINTED, CORRECTED = "printed", "corrected"  # the two forms of a statement
COROLLARY, REMARK = "Corollary 2.2", "Remark 3.2"
NOT_TESTED = "not tested"
BATCHES, BATCH = 5, 6  # a batch of draws shares its index streams, and so one sweep
THEORY = ("bounds", "rates", "decay", "steps", "gain", "truncation", "c1")  # on each problem
MODELS = (  # the experiments that build their own problems
    *("lemma", "distances", "counterexample", "operators"),
    *("dependence", "model_rates", "regularizing"),
)


def tables(compared: bool, replayed: bool, theorised: bool) -> dict[str, str]:
    """The caption of each table that the config allows."""
    always = {
        "comparison": "Each published value, ours, and the band over noise draws.",
        "claims": "Each claim's test and grade: on our numbers, the published ones, and at C̄₀.",
    }
    numbers = {
        "outside": "How many values of each draw, and of the paper, miss the other sets' bands.",
        "miss_rates": "The same as a share, for each column of the tables.",
        "horizons": "How many epochs the draws of each method ran.",
    }
    digits = {
        "errata": "The published values that the replay does not give, each with its class.",
        "settings": "The c₁ and the run lengths behind the published tables.",
    }
    theory = {
        "statements": "Each theorem, corollary and remark: its test, its control and the results.",
        "lemma": "The exact mean error on tiny systems, beside Lemma 3.1 and its correction.",
        "distances": "The error on 2 × 2 systems that meet Corollary 2.2 and Remark 3.2.",
        "distance_slopes": "The slopes of those errors against δ, beside the promised ones.",
        "gain": "SVRG's smallest error at the study's step and at C̄₀, beside rSVRG's limit.",
        "decay": "SVRG's error, bias and spread against the step.",
        "decay_slopes": "Fitted decay on exact data, beside the theory.",
        "rough": "SVRG's smallest error at low regularity, at both steps, beside Landweber's.",
        "dependence": "The constant of Theorem 2.1 against n and M.",
        "operators": "rSVRG on operators that are only near the true one.",
        "regularizing": "Error against δ without a source condition.",
        "counterexample": "An operator that meets Remark 3.2, and on which rSVRG stalls.",
        "bounds": "The step that the experiments use, and the two bounds of the theorem.",
        "rates": "The error of rSVRG's limit against δ, on each problem.",
        "model_rates": "The error of rSVRG and SVRG against δ, where ν is known.",
        "steps": "SVRG's smallest error on smooth solutions, by step size.",
        "truncation": "The error of rSVRG's limit for each J.",
        "c1": "The limit's error over that of the best J, for multiples of c₁.",
        "slopes": "Fitted convergence rates with their 95% intervals, beside the theory.",
    }
    return _allowed((always, True), (digits, replayed), (numbers, compared), (theory, theorised))


def figures(compared: bool, replayed: bool, theorised: bool) -> dict[str, str]:
    """The caption of each figure that the config allows."""
    always = {"reconstructions": "The first run of each method at its k*, and the true solution."}
    numbers = {"bands": "Each published value and ours, against the band over noise draws."}
    digits = {"digits": "Every published value, and whether the replay gives its digits."}
    theory = {
        "decay": "SVRG's error on exact data against the steps, beside the theorem's slope.",
        "model": "The counterexamples: rSVRG's error against δ on 2 × 2 systems.",
        "gain": "SVRG's smallest error over that of rSVRG's limit, at two steps.",
        "rates": "The error against δ at the step C̄₀, where ν is known.",
        "steps": "SVRG's smallest error over Landweber's, for steps from 1/L down to C̄₀.",
        "truncation": "The error of rSVRG's limit against the truncation level J.",
    }
    return _allowed((always, True), (digits, replayed), (numbers, compared), (theory, theorised))


def _allowed(*groups: tuple[dict[str, str], bool]) -> dict[str, str]:
    return {name: text for group, allowed in groups if allowed for name, text in group.items()}


FIGURES = figures(True, True, True)  # every caption, for the page

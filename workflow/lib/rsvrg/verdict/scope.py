"""What the verdict covers, and the terms that its three parts share.

The Snakefile imports this module, so it must stay light.
"""

LOW_NU = 0.25  # the paper's "low regularity" is read as ν up to here
COMPARABLE = 1.5  # errors within this factor are alike
SMALL_STEP = "svrg_small_step"  # SVRG at the theorem's step C̄₀, listed like another method
NOT_TESTED = "not tested"
BATCHES, BATCH = 5, 6  # a batch of draws shares its index streams, and so one sweep
THEORY = ("bounds", "rates", "decay", "steps", "rough", "truncation", "c1")  # on each problem
MODELS = ("dependence", "operators", "regularizing", "counterexample")


def tables(compared: bool, replayed: bool, theorised: bool) -> dict[str, str]:
    """The caption of each table that the config allows."""
    always = {
        "comparison": "Each published value, ours, and the band over noise draws.",
        "claims": "Each claim's test, count and grade, on our numbers and on the published ones.",
    }
    numbers = {
        "outside": "How many values of each draw, and of the paper, miss the other sets' bands.",
        "miss_rates": "The same as a share, for each column of the tables.",
        "horizons": "How many epochs the draws of SVRG and SGD ran.",
    }
    digits = {
        "errata": "The published values that the replay does not give, each with its class.",
        "settings": "The c₁ and the run lengths behind the published tables.",
    }
    theory = {
        "statements": "Each theorem, corollary and remark: its test and the result.",
        "decay": "SVRG's error, bias and spread against the step.",
        "decay_slopes": "Fitted decay on exact data, beside the theory.",
        "rough": "SVRG's smallest error at low regularity, for three step sizes.",
        "dependence": "The constant of Theorem 2.1 against n and M.",
        "operators": "rSVRG on operators that are only near the true one.",
        "regularizing": "Error against δ without a source condition.",
        "counterexample": "An operator that meets Remark 3.2, and on which rSVRG stalls.",
        "bounds": "The step that the experiments use, and the two bounds of the theorem.",
        "rates": "Error against δ for rSVRG and its limit, and for SVRG under the a priori stop.",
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
        "decay": "SVRG's bias and spread against the step, for the smallest ν.",
        "model": "Error against δ on an operator with singular values 1/j².",
        "rates": "Error against δ, as the root mean square over noise draws.",
        "steps": "SVRG's smallest error over Landweber's, for steps from c down to C̄₀.",
        "truncation": "The error of rSVRG's limit against the truncation level J.",
    }
    return _allowed((always, True), (digits, replayed), (numbers, compared), (theory, theorised))


def _allowed(*groups: tuple[dict[str, str], bool]) -> dict[str, str]:
    return {name: text for group, allowed in groups if allowed for name, text in group.items()}


FIGURES = figures(True, True, True)  # every caption, for the page

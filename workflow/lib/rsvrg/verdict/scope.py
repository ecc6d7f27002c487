"""What the verdict covers, and the terms that its three parts share.

The Snakefile imports this module, so it must import nothing that is slow to load.
"""

# How we read the paper's words.
LOW_NU = 0.25  # "low regularity" is a ν up to this
COMPARABLE = 1.5  # "comparable" errors are within this factor
MUCH = 2.0  # "much" fewer epochs are fewer by at least this factor
TENFOLD = 10

# The values of the column `step`, each with its name on the page.
STEP_NAMES = {"paper": "the paper's", "bound": "the bound C̄₀"}

# The values of the column `series`. C̄₀ is the largest step that the paper's theorem allows.
PAPERS_STEP = "svrg"  # SVRG at the study's step
SMALL_STEP = "svrg_small_step"  # SVRG at C̄₀
UNIFORM_STEP = "svrg_uniform_step"  # SVRG at C₀, the largest step for the uniform bound
RSVRG_SMALL_STEP = "rsvrg_small_step"  # rSVRG at C̄₀
LARGE_STEP = "svrg_large_step"  # SVRG at a multiple of C̄₀, as a control
LARGE_STEP_FACTOR = 20  # that multiple
TOO_FEW_TRIPLETS = "rsvrg_too_few_triplets"  # rSVRG at C̄₀ with a wrong J, as a control
TOO_SOON = "svrg_too_soon"  # SVRG at C̄₀ with a wrong stop, as a control
LIMIT = "rsvrg_limit"  # the truncated-SVD solution, to which rSVRG converges

# The forms in which a statement is tested.
PRINTED = "printed"
CORRECTED = "corrected"
SMALL_TERM = "small missing term"  # as printed, and with ‖(A† − A)x†‖ of order δ

# The two statements about an operator that is only near the true one.
COROLLARY = "Corollary 2.2"
REMARK = "Remark 3.2"

NOT_TESTED = "not tested"

# The noise draws of a batch share their random rows, so that one run serves all of them.
BATCHES = 5
BATCH_SIZE = 6

# The experiments on the theory that run on each problem of the study.
THEORY = (
    "bounds",
    "stability",
    "rates",
    "decay",
    "steps",
    "gain_sources",
    "truncation",
    "c1",
    "fixed_c1",
)
# Those that build their own problems.
MODELS = (
    "lemma",
    "distances",
    "counterexample",
    "right_vectors",
    "inequality",
    "uniform",
    "operators",
    "dependence",
    "model_rates",
    "regularizing",
)

# The captions of the tables and figures, by name.
_BASIC_TABLES = {
    "comparison": "Each published value, ours, and the band over noise draws.",
    "claims": "Each claim's test and grade: on our numbers, the published ones, and at C̄₀.",
}
_REPLAY_TABLES = {
    "errata": "The published values that the replay does not give, each with its class.",
    "settings": "The c₁ and the run lengths behind the published tables.",
}
_COMPARISON_TABLES = {
    "outside": "How many values of each draw, and of the paper, miss the other sets' bands.",
    "miss_rates": "The same as a share, for each column of the tables.",
    "horizons": "How many epochs the draws of each method ran.",
}
_THEORY_TABLES = {
    "statements": "Each theorem, corollary and remark: its test, its control and the results.",
    "lemma": "The exact mean error on tiny systems, beside Lemma 3.1 and its correction.",
    "distances": "The error on 2 × 2 systems that meet Corollary 2.2 and Remark 3.2.",
    "distance_slopes": "The slopes of those errors against δ, beside the promised ones.",
    "gain": "SVRG's smallest error at the study's step and at C̄₀, beside rSVRG's limit.",
    "gain_sources": "The same gain with other inner loops, and with a warm start.",
    "stability": "The largest c₀L at which SVRG is stable in the mean square.",
    "accurate_steps": "The largest step at which SVRG is about as accurate as Landweber's method.",
    "uniform": "SVRG's error if one row is drawn for ever, over the proof's bound on the bias.",
    "inequality": "The worst cases of the third inequality of Lemma A.1.",
    "right_vectors": "An operator that meets Remark 3.2 with a small missing term, and fails it.",
    "fixed_c1": "The error of rSVRG's limit if c₁ is the same for every ν.",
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
    "steps": "SVRG's smallest error in each cell, by step size.",
    "truncation": "The error of rSVRG's limit for each J.",
    "c1": "The limit's error over that of the best J, for multiples of c₁.",
    "slopes": "Fitted convergence rates, beside the theory.",
}

_BASIC_FIGURES = {
    "reconstructions": "The first run of each method at its k*, and the true solution.",
}
_REPLAY_FIGURES = {
    "digits": "Every published value, and whether the replay gives its digits.",
}
_COMPARISON_FIGURES = {
    "bands": "Each published value and ours, against the band over noise draws.",
}
_GAIN_FIGURES = {
    "gain": "SVRG's smallest error over that of rSVRG's limit, at two steps.",
}
# Each of these shows one experiment on the theory, as it is.
THEORY_FIGURES = {
    "decay": "SVRG's error on exact data against the steps, beside the theorem's slope.",
    "model": "The counterexamples: rSVRG's error against δ on 2 × 2 systems.",
    "rates": "The error against δ at the step C̄₀, where ν is known.",
    "steps": "SVRG's smallest error over Landweber's, against its step, as the median over ε.",
    "truncation": "The error of rSVRG's limit against the truncation level J.",
}
FIGURES = _BASIC_FIGURES | _REPLAY_FIGURES | _COMPARISON_FIGURES | _GAIN_FIGURES | THEORY_FIGURES


def tables(compared: bool, replayed: bool, theorised: bool) -> dict[str, str]:
    """List the tables that the verdict of a study has.

    Parameters
    ----------
    compared : bool
        Whether the study can be compared with the published numbers.
    replayed : bool
        Whether it also runs on the authors' random numbers.
    theorised : bool
        Whether the theory is tested, which needs a problem with the paper's rule for J.

    Returns
    -------
    dict
        The caption of each table, by its name.
    """
    captions = dict(_BASIC_TABLES)
    if replayed:
        captions |= _REPLAY_TABLES
    if compared:
        captions |= _COMPARISON_TABLES
    if theorised:
        captions |= _THEORY_TABLES
    return captions


def figures(compared: bool, replayed: bool, theorised: bool) -> dict[str, str]:
    """List a study's figures other than the `THEORY_FIGURES`, as `tables` lists its tables."""
    captions = dict(_BASIC_FIGURES)
    if replayed:
        captions |= _REPLAY_FIGURES
    if compared:
        captions |= _COMPARISON_FIGURES
    if theorised:
        captions |= _GAIN_FIGURES
    return captions

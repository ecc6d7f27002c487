"""What the verdict covers. Light enough for the Snakefile to import."""

BATCHES, BATCH = 5, 6  # a batch of draws shares its index streams, and so one sweep
THEORY = ("bounds", "rates", "steps", "truncation", "c1")


def tables(compared: bool, theorised: bool) -> dict[str, str]:
    """The caption of each table that the config allows."""
    always = {
        "comparison": "Each published value, ours, and the band over noise draws.",
        "claims": "Each claim's test, count and grade, on our numbers and on the published ones.",
    }
    numbers = {
        "outside": "For each of our draws, how many values fall outside the bands of the others.",
        "horizons": "How many epochs the draws of SVRG and SGD ran.",
    }
    theory = {
        "bounds": "The step that the experiments use, and the two bounds of the theorem.",
        "rates": "Error against δ for rSVRG's limit, and for SVRG under the a priori stop.",
        "steps": "SVRG's smallest error on smooth solutions, by step size.",
        "truncation": "The error of rSVRG's limit for each J.",
        "c1": "The limit's error over that of the best J, for multiples of c₁.",
        "slopes": "Fitted convergence rates with their 95% intervals, beside the theory.",
    }
    return always | (numbers if compared else {}) | (theory if theorised else {})


def figures(compared: bool, theorised: bool) -> dict[str, str]:
    """The caption of each figure that the config allows."""
    always = {"reconstructions": "The first run of each method at its k*, and the true solution."}
    numbers = {"bands": "Each published value and ours, against the band over noise draws."}
    theory = {
        "rates": "Error against δ, as the root mean square over noise draws.",
        "steps": "SVRG's smallest error over Landweber's, for steps from c down to C̄₀.",
        "truncation": "The error of rSVRG's limit against the truncation level J.",
    }
    return always | (numbers if compared else {}) | (theory if theorised else {})

"""Take steps of conjugate gradients, in ever longer rounds, until they reach well past the best.

After each round, a `KrylovAnalysis` says which step is best so far. If that step leaves a misfit
that is too large for noise, the search goes on for as long as held-out rows are predicted better.
"""

from collections.abc import Callable

import numpy as np

from rsvrg.arrays import MAX_ENTRIES, Integers
from rsvrg.errors import InputError
from rsvrg.linalg.lanczos import Lanczos
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.solving.analysis import Data
from rsvrg.solving.cross_validation import OVERSHOOT, CrossValidation
from rsvrg.solving.held_out import HELD_OUT_SHARE, held_out_rows
from rsvrg.solving.krylov_analysis import KrylovAnalysis
from rsvrg.solving.repeated_rows import EMPTY
from rsvrg.truncation.rules import Rule, auto

FIRST_STEPS = 8  # in the first round; each later one goes OVERSHOOT times as far
MOST_STEPS = 1200
# A search is slow if it has not ended in so many steps, or in fewer if it is far above the noise.
SLOW_STEPS = 100
SLOW_STEPS_ABOVE_NOISE = 25


def analyse_by_krylov(
    form: StandardForm,
    data: Data,
    *,
    first_copies: Integers,
    rule: Rule | int,
    max_steps: float,
    watch: Callable[[KrylovAnalysis, int], bool],
    has_alternative: Callable[[], bool],
) -> tuple[KrylovAnalysis, int]:
    """Analyse one right-hand side of a large system.

    Parameters
    ----------
    form : StandardForm
    data : Data
    first_copies : array
        For each row of the standard form, the first that equals it. See `repeated_rows`.
    rule : callable or int
        The rule for the truncation level, or that level itself.
    max_steps : float
        The user's limit on the steps.
    watch : callable
        Gets the analysis and each step's number, once. It ends the search by returning True.
    has_alternative : callable
        Tells whether a quicker search could take over. A slow one then ends as "too_slow".

    Returns
    -------
    analysis : KrylovAnalysis
    level : int
        The truncation level that the rule picks.
    """
    affordable = _affordable_steps(*form.matrix.shape)
    limit = max(1, int(min(max_steps, affordable)))
    if not callable(rule) and rule > limit and limit == affordable:
        raise InputError(
            f"truncation is {rule}, but on a system this large it counts steps of conjugate "
            f"gradients, and the limit is {affordable}. Give at most that, or leave it out. For "
            "least squares, give method='cgls' and noise_level=0."
        )

    # The copies of a row are one measurement. So they share their sign.
    rng = np.random.default_rng(0)
    is_filled = first_copies != EMPTY
    originals = first_copies.max() + 1
    signs = rng.choice([-1.0, 1.0], originals)[first_copies] * is_filled
    is_held_out = held_out_rows(first_copies, rng)

    on_data = Lanczos(form.matrix, data.values, limit)
    on_signs = Lanczos(form.matrix, signs, limit)
    validation = CrossValidation(form.matrix, data.values, limit, is_held_out)

    round_end = FIRST_STEPS
    steps_watched = 0
    while True:
        steps = min(round_end, limit)
        on_data.grow(steps)
        on_signs.grow(steps)
        analysis = KrylovAnalysis(form, on_data, on_signs, data)
        if data.delta != 0:
            validation.correct(analysis, steps)

        best_level = analysis.level(auto)
        residual = data.values - form.matrix @ analysis.truncated(best_level)
        is_above_noise = data.is_too_large_for_noise(float(np.linalg.norm(residual)))
        is_slow = is_above_noise and validation.still_improves(analysis)
        is_on_plateau = data.looks_like_signal(residual) and not validation.has_turned()
        awaits_more = callable(rule) and (is_slow or is_on_plateau)

        level = best_level if rule is auto else analysis.level(rule)
        for step in range(steps_watched + 1, on_data.steps + 1):
            if watch(analysis, step):
                analysis.reason = "callback"
                return analysis, step
        steps_watched = on_data.steps

        # A rule's level can be trusted only well before the last step. A number needs no margin.
        steps_for_rule = OVERSHOOT * level if callable(rule) else rule
        has_margin = on_data.steps >= max(OVERSHOOT * best_level, steps_for_rule)
        if on_data.exhausted or (has_margin and not awaits_more):
            return analysis, level
        if on_data.steps == limit:
            wants_more = (level >= limit or awaits_more) if callable(rule) else rule > limit
            if wants_more:
                analysis.reason = "rank_limit" if limit == affordable else "epoch_limit"
            return analysis, level
        slow_steps = SLOW_STEPS_ABOVE_NOISE if is_above_noise else SLOW_STEPS
        if on_data.steps >= slow_steps and has_alternative():
            analysis.reason = "too_slow"
            return analysis, level
        round_end = int(OVERSHOOT * round_end)


def _affordable_steps(rows: int, columns: int) -> int:
    """The steps that fit in memory.

    Each of the three runs keeps a vector of x's length for every step, and one for its start. The
    predictions of the held-out rows are kept too, and copied twice to score them.
    """
    entries_per_step = 3 * (columns + HELD_OUT_SHARE * rows)
    return int(np.clip(MAX_ENTRIES // entries_per_step - 1, 1, MOST_STEPS))

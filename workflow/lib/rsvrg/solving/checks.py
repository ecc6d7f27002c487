"""Check the keywords of `solve`, and choose the method and the route.

`make_plan` takes A as it is, so it comes before any real work. `fit_plan` takes the standard form,
since a penalty can change the kind of matrix and take rows away.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral, Real

from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Integers, Operator
from rsvrg.errors import InputError, unknown
from rsvrg.linalg.stack import Stack
from rsvrg.methods import Method, is_user_defined, load_method
from rsvrg.methods._method import declared_parameters
from rsvrg.methods._stochastic_method import StochasticMethod
from rsvrg.parts.regularizer import is_total_variation
from rsvrg.parts.sampler import checked_blocks, checked_sampling
from rsvrg.solving.default_method import block_count, default_method
from rsvrg.solving.held_out_views import with_block_count
from rsvrg.solving.options import Options
from rsvrg.solving.routes import choose_route
from rsvrg.solving.routes.proximal import ProximalRoute
from rsvrg.solving.routes.route import ROUTE_KEYWORDS, Route
from rsvrg.solving.thresholds import is_very_tall
from rsvrg.truncation.rules import RULES, Rule, auto, paper

SVD_KINDS = ("auto", "exact", "randomized")
LARGEST_NUMBER = 1e100
POSITIVE = ("max_epochs", "step_factor", "c1")
NOT_NEGATIVE = ("noise_level", "smoothness", "tolerance", "strength")
NEVER_NONE = ("max_epochs",)


@dataclass(frozen=True)
class Conflict:
    """A keyword that cannot go with any of some others."""

    keyword: str
    others: tuple[str, ...]
    reason: str


CONFLICTS = (
    Conflict(
        keyword="examples",
        others=("prior", "penalty", "unpenalized", "bounds", "svd"),
        reason="the examples are the whole prior, and A is not decomposed",
    ),
)


@dataclass(frozen=True)
class Plan:
    """How a call of `solve` is to be served."""

    method: Method  # with the keywords that are its settings
    route: Route
    rule: Rule | int  # for the truncation level, or that level itself


def make_plan(options: Options, matrix: Operator, groups: Sequence[Integers] | None) -> Plan:
    """Check the keywords against each other and against the method.

    Parameters
    ----------
    options : Options
    matrix : array or operator
        A.
    groups : list of arrays, or None
        Rows of A that belong together in a block.

    Raises
    ------
    InputError
        For a bad value, a conflict, or a keyword that the method's route does not serve.
    """
    _check_conflicts(options)
    _check_values(options)
    if options.method is None:
        method = default_method(options, matrix, groups)
    else:
        method = load_method(options.method)
    route = choose_route(method, options, matrix)
    _check_penalty(options, method, route)
    _check_served(options, method, route)
    method = _with_step_factor(method, options)
    method = _with_sampler(method, options)
    return Plan(method, route, _truncation_rule(options))


def fit_plan(plan: Plan, options: Options, matrix: Operator, listed_blocks: int | None) -> Plan:
    """Check a plan against the matrix, and give its method the blocks that A came in.

    Parameters
    ----------
    plan : Plan
    options : Options
    matrix : array or operator
        That of the standard form.
    listed_blocks : int or None
        If A was a list, the number of its entries that have rows in `matrix`.
    """
    method = plan.method
    if method.takes_blocks:
        if method.row_sampler.blocks is None:
            count = listed_blocks
            if isinstance(plan.route, ProximalRoute):  # a proximal map is too dear for each row
                count = count or block_count(options, matrix, groups=None)
            method = with_block_count(method, count)
        method.row_sampler.count(matrix)  # refuses more blocks than rows
        method = _with_momentum(method, matrix, plan.route)
    is_one_block = isinstance(plan.route, ProximalRoute) and method.row_sampler.blocks == 1
    if not is_one_block:
        _check_rows(method, matrix, options, is_listed=listed_blocks is not None)

    if not callable(plan.rule) and plan.rule > min(matrix.shape):
        owner = "A has" if options.examples is None else "A and the examples give at most"
        raise InputError(f"truncation is {plan.rule}, but {owner} {min(matrix.shape)} triplets.")
    return replace(plan, method=method)


def _check_conflicts(options: Options) -> None:
    for conflict in CONFLICTS:
        others = options.given_among(*conflict.others)
        if conflict.keyword in options.given and others:
            raise InputError(
                f"{conflict.keyword} cannot go with {others[0]}: {conflict.reason}. "
                "Keep one of them."
            )
    if options.sigma is not None and options.noise_level:
        raise InputError("sigma and noise_level both give the noise's size. Keep one of them.")


def _check_values(options: Options) -> None:
    for name in POSITIVE:
        _check_number(name, getattr(options, name), may_be_zero=False)
    for name in NOT_NEGATIVE:
        _check_number(name, getattr(options, name), may_be_zero=True)
    if options.callback is not None and not callable(options.callback):
        raise InputError(f"callback must be a function of (epoch, x), not {options.callback!r}.")
    if options.svd not in SVD_KINDS:
        raise unknown("svd", options.svd, SVD_KINDS)
    if not isinstance(options.seed, Integral):
        raise InputError(f"seed must be a whole number, not {options.seed!r}.")


def _check_number(name: str, value: object, *, may_be_zero: bool) -> None:
    if value is None and name not in NEVER_NONE:
        return
    is_in_range = isinstance(value, Real) and 0 <= float(value) < LARGEST_NUMBER
    if not is_in_range or (value == 0 and not may_be_zero):
        least = "0 or more" if may_be_zero else "above 0"
        raise InputError(f"{name} must be a finite number {least}, not {value!r}.")


def _check_penalty(options: Options, method: Method, route: Route) -> None:
    """Only proximal steps serve total variation, and they serve no change of variables."""
    if method.proximal_term is not None:
        raise InputError(
            "only a study takes bounds, penalty and strength as a method's parameters. Give them "
            "to solve itself."
        )
    has_total_variation = is_total_variation(options.penalty)
    if not isinstance(route, ProximalRoute):
        if has_total_variation:
            raise InputError(
                f"{method.label} cannot serve the penalty 'tv'. Leave out the method, or choose "
                "one that takes blocks, such as 'svrg'."
            )
        return

    if has_total_variation and options.noise_level == 0 and options.strength is None:
        raise InputError(
            "noise_level=0 asks for plain least squares, which has no penalty. Leave it out, or "
            "give a strength."
        )
    asked = "the penalty 'tv'" if has_total_variation else "bounds or a strength"
    for name in options.given_among("penalty", "unpenalized", "examples"):
        if name != "penalty" or not has_total_variation:
            other_way = "" if has_total_variation else ", or leave out the method and the blocks"
            raise InputError(
                f"{method.label} cannot serve this {name} together with {asked}. "
                f"Leave that out{other_way}."
            )


def _check_served(options: Options, method: Method, route: Route) -> None:
    """Refuse the keywords that only other routes or other methods serve."""
    refused = set(options.given_among(*ROUTE_KEYWORDS)) - set(route.keywords)
    if not method.takes_blocks:
        refused.update(options.given_among("blocks", "sampling"))

    if not method.truncated and isinstance(route, ProximalRoute):
        refused.update(options.given_among("truncation"))

    for_tikhonov = [name for name in ("bounds", "strength") if name in refused]
    if for_tikhonov:
        raise InputError(
            f"{method.label} cannot serve {' or '.join(for_tikhonov)}. "
            "Leave out the method, or choose 'tikhonov', 'sgd' or 'svrg'."
        )
    for name in ("blocks", "sampling"):
        if name in refused:
            advice = "Choose 'sgd', 'svrg' or 'rsvrg'"
            if is_user_defined(type(method)):
                advice += ", or subclass rsvrg.StochasticMethod and leave `iterate` to it"
            raise InputError(f"{method.label} cannot serve {name}. {advice}.")
    if "truncation" in refused:
        raise InputError(f"{method.label} does not truncate. Leave out the truncation.")
    if method.stop_is_set:
        raise InputError(
            "only a study can serve the setting stop. Leave it out, and give noise_level for the "
            "discrepancy principle."
        )
    if method.patience_factor not in (None, math.inf):
        raise InputError(
            "patience needs the true solution, so only a study can serve it. "
            "Leave it out, and limit the run by max_epochs."
        )


def _with_step_factor(method: Method, options: Options) -> Method:
    """Most methods read f from their task, but one that has it as a parameter gets it here."""
    if options.step_factor in (None, 1):
        return method
    if method.fixed_step_factor is not None:
        raise InputError("step_factor is given both to the method and to solve. Keep one.")
    if "step_factor" in declared_parameters(type(method)):
        return method.with_parameters(step_factor=options.step_factor)
    return method


def _with_sampler(method: Method, options: Options) -> Method:
    """A copy of the method with the keywords `blocks` and `sampling`, if it takes those."""
    if not method.takes_blocks:
        return method
    sampler = method.row_sampler
    for name in options.given_among("blocks", "sampling"):
        if getattr(sampler, name) is not None:
            raise InputError(f"{name} is given both to the method and to solve. Keep one.")

    method = copy(method)
    method.row_sampler = replace(
        sampler,
        blocks=checked_blocks(options.blocks) or sampler.blocks,
        sampling=checked_sampling(options.sampling) or sampler.sampling,
    )
    method.chooses_step_factor = options.step_factor is None and method.fixed_step_factor is None
    return method


def _with_momentum(method: Method, matrix: Operator, route: Route) -> Method:
    """A copy of the method with momentum, where we choose its step and that pays."""
    sampler = method.row_sampler
    has_rounds = sampler.blocks == 1 or sampler.shuffles(matrix)
    # A plain run on a truncated matrix or a regression seeks least squares, where momentum swings.
    seeks_least_squares = method.truncated or is_very_tall(matrix)
    suits_route = isinstance(route, ProximalRoute) or not seeks_least_squares
    suits_run = sampler.in_blocks(matrix) and suits_route
    suits_method = isinstance(method, StochasticMethod) and method.may_take_momentum()
    method = copy(method)
    method.runs_with_momentum = (
        method.chooses_step_factor and has_rounds and suits_run and suits_method
    )
    return method


def _check_rows(method: Method, matrix: Operator, options: Options, *, is_listed: bool) -> None:
    """Refuse an operator for a method that reads rows. A list of operators has blocks to read."""
    if not (method.needs_rows and isinstance(matrix, LinearOperator)):
        return
    if method.takes_blocks and isinstance(matrix, Stack):
        return
    advice = "Choose a method such as 'tsvd', 'rsvrg' or 'cgls'"
    if method.takes_blocks and not is_listed and "penalty" not in options.given:
        advice += ", or give A as a list of operators"
    raise InputError(
        f"{method.label} needs the rows of A, and an operator has none, nor has a large sparse "
        f"matrix with a penalty or a covariance. {advice}."
    )


def _truncation_rule(options: Options) -> Rule | int:
    truncation = options.truncation
    name = truncation.lower() if isinstance(truncation, str) else None

    if name == "paper":
        if options.smoothness is None or options.c1 is None:
            raise InputError("the rule 'paper' needs smoothness and c1. Give both, or use 'auto'.")
        return partial(paper, smoothness=options.smoothness, c1=options.c1)
    if options.given_among("smoothness", "c1"):
        raise InputError("smoothness and c1 belong to the truncation rule 'paper'. Choose it too.")

    if truncation is None:  # as in a solution that did not truncate, which a user may pass back
        return auto
    if name is not None:
        if name not in RULES:
            raise unknown("truncation rule", truncation, [*RULES, "paper"])
        return RULES[name]
    if not isinstance(truncation, Integral) or int(truncation) < 1:
        raise InputError(f"truncation must be a rule or a whole number from 1, not {truncation!r}.")
    return int(truncation)

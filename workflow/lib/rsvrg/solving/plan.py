"""Choose the method and the route for a call of `solve`, and give the method its settings.

`make_plan` takes A as it is, so it comes before any real work. `fit_plan` takes the standard form,
since a penalty can change the kind of matrix and take rows away.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral

from rsvrg.arrays import Integers, Operator
from rsvrg.errors import InputError, unknown
from rsvrg.methods import Method, load_method
from rsvrg.methods._method import declared_parameters
from rsvrg.methods._stochastic_method import StochasticMethod
from rsvrg.parts.sampler import checked_blocks, checked_sampling
from rsvrg.solving.checks import (
    check_conflicts,
    check_penalty,
    check_rows,
    check_served,
    check_values,
)
from rsvrg.solving.default_method import block_count, default_method
from rsvrg.solving.held_out_views import with_block_count
from rsvrg.solving.options import Options
from rsvrg.solving.routes import choose_route
from rsvrg.solving.routes.proximal import ProximalRoute
from rsvrg.solving.routes.route import Route
from rsvrg.solving.thresholds import is_very_tall
from rsvrg.truncation.rules import RULES, Rule, auto, paper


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
    check_conflicts(options)
    check_values(options)
    if options.method is None:
        method = default_method(options, matrix, groups)
    else:
        method = load_method(options.method)
    route = choose_route(method, options, matrix)
    check_penalty(options, method, route)
    check_served(options, method, route)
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
        check_rows(method, matrix, options, is_listed=listed_blocks is not None)

    if not callable(plan.rule) and plan.rule > min(matrix.shape):
        owner = "A has" if options.examples is None else "A and the examples give at most"
        raise InputError(f"truncation is {plan.rule}, but {owner} {min(matrix.shape)} triplets.")
    return replace(plan, method=method)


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

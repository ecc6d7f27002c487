"""Refuse keywords of `solve` that are wrong, that conflict, or that the method does not serve."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Operator
from rsvrg.errors import InputError, unknown
from rsvrg.linalg.stack import Stack
from rsvrg.methods import Method, is_user_defined
from rsvrg.parts.regularizer import is_total_variation
from rsvrg.solving.options import Options
from rsvrg.solving.routes.proximal import ProximalRoute
from rsvrg.solving.routes.route import ROUTE_KEYWORDS, Route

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


def check_conflicts(options: Options) -> None:
    """Refuse two keywords that cannot go together."""
    for conflict in CONFLICTS:
        others = options.given_among(*conflict.others)
        if conflict.keyword in options.given and others:
            raise InputError(
                f"{conflict.keyword} cannot go with {others[0]}: {conflict.reason}. "
                "Keep one of them."
            )
    if options.sigma is not None and options.noise_level:
        raise InputError("sigma and noise_level both give the noise's size. Keep one of them.")


def check_values(options: Options) -> None:
    """Refuse a value of the wrong kind or out of range."""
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


def check_penalty(options: Options, method: Method, route: Route) -> None:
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


def check_served(options: Options, method: Method, route: Route) -> None:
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


def check_rows(method: Method, matrix: Operator, options: Options, *, is_listed: bool) -> None:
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

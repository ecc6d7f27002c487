"""The ways to an answer. To add one, write its file and list it in `ROUTES`.

Each works on the standard form, min ‖Mz - d‖² with ‖z‖ small. The formulas in these files write A,
x and y for its M, z and d.
"""

from rsvrg.arrays import Operator
from rsvrg.methods import Method
from rsvrg.solving.options import Options
from rsvrg.solving.routes.direct_method import DirectMethodRoute
from rsvrg.solving.routes.iterative import IterativeRoute
from rsvrg.solving.routes.proximal import ProximalRoute
from rsvrg.solving.routes.route import Route
from rsvrg.solving.routes.smoothing import SmoothingRoute
from rsvrg.solving.routes.tikhonov import TikhonovRoute
from rsvrg.solving.routes.truncated_method import TruncatedMethodRoute
from rsvrg.solving.routes.truncated_svd import TruncatedSvdRoute
from rsvrg.solving.routes.within_bounds import WithinBoundsRoute

# The first route that takes a call gets it. `IterativeRoute` takes all that are left.
ROUTES = (
    ProximalRoute(),
    SmoothingRoute(),
    WithinBoundsRoute(),
    TruncatedSvdRoute(),
    TikhonovRoute(),
    TruncatedMethodRoute(),
    DirectMethodRoute(),
    IterativeRoute(),
)


def choose_route(method: Method, options: Options, matrix: Operator) -> Route:
    """The route for this method, these keywords and this A."""
    return next(route for route in ROUTES if route.takes(method, options, matrix))

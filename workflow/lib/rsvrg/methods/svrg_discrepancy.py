"""SVRG, stopped once ‖Ax - y‖ ≤ τδ. That needs the noise level δ, but no true solution."""

from rsvrg.methods.svrg import Svrg


class SvrgDiscrepancy(Svrg):
    """It has the parameters of `Svrg`, and `tau`."""

    label = "SVRG-DP"
    stop = "discrepancy"

"""SVRG stopped by the discrepancy principle, which needs δ but no true solution."""

from rsvrg.methods.svrg import Svrg


class SvrgDiscrepancy(Svrg):
    label = "SVRG-DP"
    stop = "discrepancy"

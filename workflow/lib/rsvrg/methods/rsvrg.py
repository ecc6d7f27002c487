"""Algorithm 2: SVRG on the n rows of the rank-J truncation of A."""

from rsvrg.methods.svrg import Svrg


class Rsvrg(Svrg):
    label = "rSVRG"
    truncated = quick = True
    needs_rows = False  # the SVD supplies them
    stop = "plateau"

"""Regularized SVRG, the paper's Algorithm 2: SVRG on the n rows of the rank-J truncation of A.

    A_J = Σ_{j≤J} σ_j ψ_j φ_jᵀ

It converges to the least-squares solution of A_J x = y, so it needs no early stop.
"""

from rsvrg.methods.svrg import Svrg


class Rsvrg(Svrg):
    """SVRG on the truncated matrix, which its caller supplies. It has the parameters of `Svrg`."""

    label = "rSVRG"
    stop = "plateau"
    truncated = True
    needs_rows = False  # the SVD supplies them
    quick = True

"""Linear algebra: singular value decompositions, Krylov methods, penalties and bounds."""

"""`rsvrg.solve`: a regularized solution of a user's own Ax = y.

check the input → standard form → take a route → diagnostics

solve, blocks     the public functions, and the reading of A and y
options, checks   the keywords, and their checks
solver            the four steps above: start here
system            the standard form, from weights, penalty, bounds, examples and repeated_rows
case              one right-hand side, and what all routes do with it
routes/           the ways to an answer, one file each
analysis          what the data say about each truncation level: by svd_analysis, or on a large
                  system by krylov_analysis, krylov_search and cross_validation
driver            runs a method until a stopping rule is met
doubts/           the warnings, with the help of leftover
answer, solution  what a route hands in, and what is returned
"""

"""What `givens` and `qr` share: the orthogonal triangularisation of M = (AD)ᵀ, in small dense stages.

A row of M is a column of A, here a *variable*. A column of M is a row of A, known by its *position* in the order
of elimination. Each position also has a *head*: an extra row that starts as √damping on the diagonal and ends as
that row of R. So Q·[M; √damping·I] = [0; R], whatever the damping and the rank.
"""

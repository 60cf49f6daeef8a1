"""Wrong answers to lecture 5, as a student might write them."""

import numpy as np
from numpy.linalg import LinAlgError, cholesky, qr, slogdet, solve

from tests.lectures.course import mistake

C = np.log(2 * np.pi)


def sweep(b, rule):
    v = np.zeros(len(b))
    for i in range(len(b)):
        v[i] = rule(i, v)
    return v


@mistake("5.1", "divide by the diagonal")
def undivided(L, b):
    return sweep(b, lambda i, v: b[i] - L[i] @ v)


@mistake("5.1", "subtract them")
def added(L, b):
    return sweep(b, lambda i, v: (b[i] + L[i] @ v) / L[i, i])


@mistake("5.1", "multiples of b")
def right_side_for_solution(L, b):
    return sweep(b, lambda i, v: (b[i] - L[i, :i] @ b[:i]) / L[i, i])


@mistake("5.1", "down a column")
def column_for_row(L, b):
    return sweep(b, lambda i, v: (b[i] - L[:i, i] @ v[:i]) / L[i, i])


@mistake("5.1", "just before")
def one_neighbour(L, b):
    return sweep(b, lambda i, v: (b[i] - L[i, i - 1] * v[i - 1]) / L[i, i])


@mistake("5.2", "underflowed")
def plain_determinant(K, y):
    return -(y @ solve(K, y) + np.log(np.linalg.det(K)) + len(y) * C) / 2


@mistake("5.2", "twice that")
def determinant_of_the_factor(K, y):
    return -(y @ solve(K, y) + np.log(cholesky(K).diagonal()).sum() + len(y) * C) / 2


@mistake("5.2", "Only a triangular")
def diagonal_of_K(K, y):
    return -(y @ solve(K, y) + np.log(K.diagonal()).sum() + len(y) * C) / 2


@mistake("5.2", "left out the constant")
def no_constant(K, y):
    return -(y @ solve(K, y) + slogdet(K)[1]) / 2


@mistake("5.2", "not just one")
def scalar_constant(K, y):
    return -(y @ solve(K, y) + slogdet(K)[1] + C) / 2


@mistake("5.2", "inverse twice")
def alpha_squared(K, y):
    return -(solve(K, y) @ solve(K, y) + slogdet(K)[1] + len(y) * C) / 2


@mistake("5.2", "-2 times")
def deviance(K, y):
    return y @ solve(K, y) + slogdet(K)[1] + len(y) * C


def by_qr(K_y, H, y):
    Q, R = qr(solve(cholesky(K_y), H))
    return y - H @ solve(R, Q.T @ solve(cholesky(K_y), y)), np.log(R.diagonal() ** 2).sum()


@mistake("5.3", "ordinary least squares")
def unwhitened(K_y, H, y):
    return by_qr(np.eye(len(y)), H, y)[0], by_qr(K_y, H, y)[1]


@mistake("5.3", "whitened residual")
def left_whitened(K_y, H, y):
    r, volume = by_qr(K_y, H, y)
    return solve(cholesky(K_y), r), volume


@mistake("5.3", "double it")
def determinant_of_R(K_y, H, y):
    return by_qr(K_y, H, y)[0], slogdet(qr(solve(cholesky(K_y), H))[1])[1]


@mistake("5.3", "lstsq")
def library_least_squares(K_y, H, y):
    whiten = np.linalg.inv(cholesky(K_y))
    return y - H @ np.linalg.lstsq(whiten @ H, whiten @ y)[0], by_qr(K_y, H, y)[1]


@mistake("5.3", "squares the condition number")
def normal_equations(K_y, H, y):
    M = H.T @ solve(K_y, H)
    return y - H @ solve(M, H.T @ solve(K_y, y)), slogdet(M)[1]


@mistake("5.3", "absolute value")
def negative_diagonal(K_y, H, y):
    return by_qr(K_y, H, y)[0], 2 * np.log(qr(solve(cholesky(K_y), H))[1].diagonal()).sum()


def that_work(K, jitters):
    for jitter in jitters:
        try:
            cholesky(K + jitter * np.eye(len(K)))
            yield jitter
        except LinAlgError:
            pass


@mistake("5.4", "Stop at the first")
def no_break(K, shares):
    return max(that_work(K, K.diagonal().mean() * np.array(shares)))


@mistake("5.4", "sum of the diagonal")
def by_trace(K, shares):
    return next(that_work(K, K.trace() * np.array(shares)))


@mistake("5.4", "bare share")
def absolute(K, shares):
    return next(that_work(K, shares), shares[-1])


@mistake("5.4", "Catch the error")
def uncaught(K, shares):
    for share in shares:
        if cholesky(K + share * K.diagonal().mean() * np.eye(len(K))) is not None:
            return share * K.diagonal().mean()
    return None

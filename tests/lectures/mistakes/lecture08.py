"""Wrong answers to lecture 8, as a student might write them."""

import numpy as np
from numpy.linalg import solve

from tests.lectures.course import mistake


def pieces(x, lengthscales):
    squares = [np.subtract.outer(c, c) ** 2 for c in (x / lengthscales).T]
    return np.exp(-sum(squares) / 2), squares


@mistake("8.1", "For its logarithm")
def not_in_logs(W, x, lengthscales, sigma_f):
    c, squares = pieces(x, lengthscales)
    return np.array([np.sum(W * sigma_f**2 * c * s) for s in squares]) / lengthscales


@mistake("8.1", "see the exponent")
def half_kept(W, x, lengthscales, sigma_f):
    c, squares = pieces(x, lengthscales)
    return [np.sum(W * sigma_f**2 * c * s / 2) for s in squares]


@mistake("8.1", "differentiated the correlation")
def no_amplitude(W, x, lengthscales, sigma_f):
    c, squares = pieces(x, lengthscales)
    return [np.sum(W * c * s) for s in squares]


@mistake("8.1", "its own column")
def isotropic(W, x, lengthscales, sigma_f):
    c, squares = pieces(x, lengthscales)
    return [np.sum(W * sigma_f**2 * c * sum(squares)) for _ in squares]


@mistake("8.1", "entry by entry")
def matrix_product(W, x, lengthscales, sigma_f):
    c, squares = pieces(x, lengthscales)
    return [np.sum(W @ (sigma_f**2 * c * s)) for s in squares]


@mistake("8.2", "solve with it")
def lost_inverse(K_y, H, y, beta):
    return -2 * (y - H @ beta) @ K_y @ H


@mistake("8.2", "gone missing")
def unweighted(K_y, H, y, beta):
    return 2 * (H @ beta - y) @ H


@mistake("8.2", "needs the residual")
def at_zero(K_y, H, y, beta):
    return -2 * solve(K_y, y) @ H


@mistake("8.2", "gradient of log p")
def of_log_p(K_y, H, y, beta):
    return solve(K_y, y - H @ beta) @ H


@mistake("8.2", "both sides")
def one_side(K_y, H, y, beta):
    return solve(K_y, H @ beta - y) @ H


@mistake("8.2", "minus sign")
def no_chain_rule(K_y, H, y, beta):
    return 2 * solve(K_y, y - H @ beta) @ H


def rises(f, theta, up, down):
    return np.array([f(theta + up * e) - f(theta - down * e) for e in np.eye(len(theta))])


@mistake("8.3", "forward difference")
def forward(f, theta, h):
    return rises(f, theta, h * abs(theta), 0) / (h * abs(theta))


@mistake("8.3", "twice the step")
def over_one_step(f, theta, h):
    return rises(f, theta, h * theta, h * theta) / (h * theta)


@mistake("8.3", "Scale the step")
def absolute_step(f, theta, h):
    return rises(f, theta, h, h) / (2 * h)


@mistake("8.3", "really moved")
def over_the_share(f, theta, h):
    return rises(f, theta, h * abs(theta), h * abs(theta)) / (2 * h)


@mistake("8.3", "hold the others")
def all_at_once(f, theta, h):
    step = h * abs(theta)
    return (f(theta + step) - f(theta - step)) / (2 * step)

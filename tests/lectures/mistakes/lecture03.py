"""Wrong answers to lecture 3, as a student might write them."""

import numpy as np
from numpy.linalg import solve

from tests.lectures.course import mistake


@mistake("3.1", "power is j, not j + 1")
def power_j(rho, d):
    j = int(d / 2) + 2
    return np.where(rho < 1, (1 - rho) ** j * (1 + rho + j * rho), 0)


@mistake("3.1", "beyond rho = 1")
def unclipped(rho, d):
    j = int(d / 2) + 2
    return (1 - rho) ** (j + 1) * (1 + rho + j * rho)


@mistake("3.1", "Round d / 2 down")
def no_floor(rho, d):
    j = d / 2 + 2
    return (1 - rho).clip(0) ** (j + 1) * (1 + rho + j * rho)


def psi(h, a, gamma, eta):
    return (1 + np.dot(a, h * h) ** gamma) ** eta


@mistake("3.2", "negative eigenvalues")
def plus(x1, x2, *shape):
    return [[psi(p, *shape) + psi(q, *shape) + psi(p - q, *shape) - 1 for q in x2] for p in x1]


@mistake("3.2", "final -1 is missing")
def no_one(x1, x2, *shape):
    return [[psi(p, *shape) + psi(q, *shape) - psi(p - q, *shape) for q in x2] for p in x1]


@mistake("3.2", "changed places")
def powers_swapped(x1, x2, a, gamma, eta):
    def f(h):
        return (1 + np.dot(a, h * h) ** eta) ** gamma

    return [[f(p) + f(q) - f(p - q) - 1 for q in x2] for p in x1]


@mistake("3.2", "squared the rates")
def norm_of_scaled(x1, x2, a, gamma, eta):
    def f(h):
        return (1 + np.linalg.norm(a * h) ** (2 * gamma)) ** eta

    return [[f(p) + f(q) - f(p - q) - 1 for q in x2] for p in x1]


def directions(angle):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([c, s]), np.array([-s, c])


@mistake("3.3", "turned clockwise")
def transposed(angle, along, across):
    u, v = directions(angle)
    T = np.column_stack([u, v]) / [[along], [across]]
    return T.T @ T


@mistake("3.3", "at right angles")
def swapped(angle, along, across):
    u, v = directions(angle)
    return np.outer(v, v) / along**2 + np.outer(u, u) / across**2


@mistake("3.3", "inverse of M")
def like_a_covariance(angle, along, across):
    u, v = directions(angle)
    return np.outer(u, u) * along**2 + np.outer(v, v) * across**2


@mistake("3.3", "not squared")
def unsquared(angle, along, across):
    u, v = directions(angle)
    return np.outer(u, u) / along + np.outer(v, v) / across


@mistake("3.3", "not symmetric")
def the_map_itself(angle, along, across):
    u, v = directions(angle)
    return np.array([u / along, v / across])


@mistake("3.4", "left the second term out")
def first_alone(K_1, K_2, y, sigma_n):
    K_y = K_1 + sigma_n**2 * np.eye(len(y))
    return K_1 @ solve(K_y, y), K_1 - K_1 @ solve(K_y, K_1)


@mistake("3.4", "posterior of the sum")
def the_sum(K_1, K_2, y, sigma_n):
    K = K_1 + K_2
    K_y = K + sigma_n**2 * np.eye(len(y))
    return K @ solve(K_y, y), K - K @ solve(K_y, K)


@mistake("3.4", "starts from the prior of the sum")
def whole_prior(K_1, K_2, y, sigma_n):
    K = K_1 + K_2
    K_y = K + sigma_n**2 * np.eye(len(y))
    return K_1 @ solve(K_y, y), K - K_1 @ solve(K_y, K_1)


@mistake("3.4", "square sigma_n")
def unsquared_noise(K_1, K_2, y, sigma_n):
    K_y = K_1 + K_2 + sigma_n * np.eye(len(y))
    return K_1 @ solve(K_y, y), K_1 - K_1 @ solve(K_y, K_1)

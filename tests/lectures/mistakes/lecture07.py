"""Wrong answers to lecture 7, as a student might write them."""

import numpy as np
from numpy.linalg import cholesky, lstsq, slogdet, solve

from tests.lectures.course import mistake

C = 1 + np.log(2 * np.pi)


def whitened(K, H, y):
    return solve(cholesky(K), H), solve(cholesky(K), y)


def reml(K, H, y, N=None):
    N = N or len(y) - H.shape[1]
    F, white = whitened(K, H, y)
    variance = lstsq(F, white)[1][0] / N
    return variance, N * np.log(variance) + slogdet(K)[1] + slogdet(F.T @ F)[1] + N * C


@mistake("7.1", "as ML does")
def by_n(K_tilde, H, y):
    return reml(K_tilde, H, y, len(y))


@mistake("7.1", "single coefficient")
def by_n_less_one(K_tilde, H, y):
    return reml(K_tilde, H, y, len(y) - 1)


@mistake("7.1", "Whiten it")
def plain_variance(K_tilde, H, y):
    r = y - H @ lstsq(*whitened(K_tilde, H, y))[0]
    return r @ r / (len(y) - H.shape[1]), reml(K_tilde, H, y)[1]


@mistake("7.1", "Return its square")
def root(K_tilde, H, y):
    variance, D = reml(K_tilde, H, y)
    return variance**0.5, D


@mistake("7.1", "cannot be dropped")
def no_trend_determinant(K_tilde, H, y):
    variance, N = reml(K_tilde, H, y)[0], len(y) - H.shape[1]
    return variance, N * (np.log(variance) + C) + slogdet(K_tilde)[1]


@mistake("7.1", "not n times")
def n_logarithms(K_tilde, H, y):
    variance, D = reml(K_tilde, H, y)
    return variance, D + H.shape[1] * np.log(variance)


@mistake("7.1", "lacks the data fit")
def no_data_fit(K_tilde, H, y):
    variance, D = reml(K_tilde, H, y)
    return variance, D - len(y) + H.shape[1]


@mistake("7.2", "rescaled the mean")
def everything_scaled(mean, var, misfit, n, delta):
    return np.sqrt(misfit / n) * mean, np.sqrt(misfit / n * (var + delta))


@mistake("7.2", "function's band")
def noiseless(mean, var, misfit, n, delta):
    return mean, np.sqrt(var * misfit / n)


@mistake("7.2", "with no units")
def nugget_as_noise(mean, var, misfit, n, delta):
    return mean, np.sqrt(var * misfit / n + delta)


@mistake("7.2", "Do not square")
def nugget_as_ratio_of_stds(mean, var, misfit, n, delta):
    return mean, np.sqrt(misfit / n) * np.hypot(var**0.5, delta)


@mistake("7.2", "Put the scale back")
def unscaled(mean, var, misfit, n, delta):
    return mean, (var + delta) ** 0.5


@mistake("7.2", "by its root")
def variance_for_std(mean, var, misfit, n, delta):
    return mean, misfit / n * (var + delta) ** 0.5


def variances(K, H, Y):
    return lstsq(*whitened(K, H, Y))[1] / len(Y)


def total(K, v):
    return np.sum(len(K) * (np.log(v) + C) + slogdet(K)[1])


@mistake("7.3", "average output")
def shared_trend(K_tilde, H, Y):
    F, white = whitened(K_tilde, H, Y)
    v = np.mean((white.T - F @ lstsq(F, white.mean(1))[0]) ** 2, axis=1)
    return v, total(K_tilde, v)


@mistake("7.3", "size of Y")
def by_all_entries(K_tilde, H, Y):
    v = lstsq(*whitened(K_tilde, H, Y))[1] / Y.size
    return v, total(K_tilde, v)


@mistake("7.3", "Add the logarithms")
def pooled(K_tilde, H, Y):
    v = variances(K_tilde, H, Y)
    return v, len(v) * total(K_tilde, v.mean())


@mistake("7.3", "computed once")
def one_determinant(K_tilde, H, Y):
    v = variances(K_tilde, H, Y)
    return v, len(Y) * np.log(v).sum() + slogdet(K_tilde)[1] + Y.size * C


@mistake("7.3", "The constant")
def one_constant(K_tilde, H, Y):
    v = variances(K_tilde, H, Y)
    return v, len(Y) * (np.log(v).sum() + C) + len(v) * slogdet(K_tilde)[1]

"""GPy's side of benchmarks/engine.py, which runs this file with GPy's own interpreter.

It reads the cases from the .npz file named on its command line, and prints its times as JSON.
"""

import json
import sys
import timeit
from time import process_time

import GPy
import numpy as np


def measure(x, y, lengthscale, sigma_n, z):
    ard = lengthscale.size > 1
    kernel = GPy.kern.RBF(x.shape[1], lengthscale=lengthscale, ARD=ard)
    if z.size:
        noise = GPy.likelihoods.Gaussian(variance=sigma_n**2)
        fitc = GPy.inference.latent_function_inference.FITC()
        model = GPy.core.SparseGP(x, y[:, None], z, kernel, noise, inference_method=fitc)
    else:
        model = GPy.models.GPRegression(x, y[:, None], kernel, noise_var=sigma_n**2)
    value, point = float(np.squeeze(model.log_likelihood())), model.optimizer_array.copy()

    def evaluate():  # at a new point each time, as an optimiser would, or GPy reuses its matrices
        point[:] += 1e-9
        model._objective_grads(point)

    number, repeat = (20, 7) if len(x) <= 500 else (1, 3)
    times = timeit.repeat(evaluate, timer=process_time, number=number, repeat=repeat)
    return {"seconds": min(times) / number, "log_likelihood": value}


if __name__ == "__main__":
    stored = np.load(sys.argv[1])
    parts = ("x", "y", "lengthscale", "sigma_n", "z")
    names = sorted({key.split(":")[0] for key in stored})
    results = {name: measure(*(stored[f"{name}:{part}"] for part in parts)) for name in names}
    print(json.dumps(results | {"version": GPy.__version__}))

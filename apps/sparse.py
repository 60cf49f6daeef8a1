import gplab

gplab.SparsePage().servable()

import gplab

gplab.KernelsPage().servable()

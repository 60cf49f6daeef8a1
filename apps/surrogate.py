import gplab

gplab.SurrogatePage().servable()

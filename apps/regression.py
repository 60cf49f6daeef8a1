import gplab

gplab.RegressionPage().servable()

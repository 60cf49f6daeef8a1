import gplab

gplab.LikelihoodPage().servable()

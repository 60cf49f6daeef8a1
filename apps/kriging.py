import gplab

gplab.KrigingPage().servable()

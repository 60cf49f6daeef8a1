import gplab

gplab.GradientsPage().servable()

import gplab

gplab.FlowPage().servable()

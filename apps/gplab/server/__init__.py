"""The web server behind `gplab serve`: Bokeh's, with handlers fit for a full room."""

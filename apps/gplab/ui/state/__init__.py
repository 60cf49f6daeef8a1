"""What a page shows, as plain values: settings, data and links. No Bokeh and no Panel."""

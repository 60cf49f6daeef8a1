"""The page `/sparse`: its state, the views that read it, and their layout in `page`."""

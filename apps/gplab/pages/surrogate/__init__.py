"""The page `/surrogate`: its state, the views that read it, and their layout in `page`."""

"""The page `/gradients`: its state, the views that read it, and their layout in `page`."""

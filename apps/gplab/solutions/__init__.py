"""Worked solutions, one module a lecture. `gplab lectures --solutions` copies them out."""

"""Redrawing and long jobs, on a server or in a notebook."""

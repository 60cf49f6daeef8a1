"""Maximum likelihood. `fit.py` is the way in."""

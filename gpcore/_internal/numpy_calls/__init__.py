"""The functions of `scipy_calls.py` in NumPy alone, for Python in a browser, which has no SciPy."""

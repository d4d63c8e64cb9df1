"""Exact coefficients, power series and linear systems. No other package imports FLINT."""

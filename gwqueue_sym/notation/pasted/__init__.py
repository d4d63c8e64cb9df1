"""Formulas as people paste them: plain text, Unicode or LaTeX, read with the names of a model."""

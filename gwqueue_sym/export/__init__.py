"""Results as text, JSON, LaTeX and code."""

"""One thin printer for each language."""

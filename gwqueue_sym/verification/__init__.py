"""Verdicts on printed formulas: proofs, counterexamples, repairs and claims files."""

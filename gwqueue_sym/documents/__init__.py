"""Whole documents and figures about a model."""

"""The notation: expression trees, and how they are read from text and written as text."""

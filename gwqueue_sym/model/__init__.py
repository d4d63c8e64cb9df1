"""Models: what a model file says, checked and written out in scalars."""

"""The general solver: expand the equations around the point, and match coefficients."""

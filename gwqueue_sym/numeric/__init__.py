"""The referee: a Markov chain and a simulation, from the dynamics alone. Neither uses the solver or the
algebra.
"""

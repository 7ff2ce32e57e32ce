"""Probabilities: of the members of the class given the experiments, and of each edge."""

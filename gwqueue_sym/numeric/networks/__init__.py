"""Tandem and branching networks: sample paths, their dependence, and their regeneration cycles."""

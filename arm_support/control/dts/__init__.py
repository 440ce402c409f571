"""Elbow assistance and training by double threshold (Meattini et al. 2020)."""

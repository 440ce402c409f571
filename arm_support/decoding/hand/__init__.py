"""Intention and effort from the forearm's EMG (Castiblanco et al. 2021)."""

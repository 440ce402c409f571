"""The assist-as-needed hand exoskeleton (Castiblanco et al. 2021)."""

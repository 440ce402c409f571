"""`hand`: a hand exoskeleton whose speed follows the effort (Castiblanco et al. 2021)."""

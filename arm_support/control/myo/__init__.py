"""Wrist and hand myocontrol (Nizamis et al. 2023): the parts that are not trained."""

"""The decoders of wrist and hand myocontrol (Nizamis et al. 2023)."""

"""Decoders that are trained on a person's EMG: arrays in, arrays out."""

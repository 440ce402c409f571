"""Filters, envelopes and signal quality: arrays in, arrays out."""

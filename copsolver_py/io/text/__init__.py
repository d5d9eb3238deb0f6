"""Decoding, and numbers read and written."""

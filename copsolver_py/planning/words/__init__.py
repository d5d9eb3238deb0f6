"""A plan in people's words, in English or in the plant's language."""

"""Prove that a signed-off vision is as it was signed, and can be made again."""

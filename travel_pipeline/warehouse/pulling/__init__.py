"""Copy each source into the inbox."""

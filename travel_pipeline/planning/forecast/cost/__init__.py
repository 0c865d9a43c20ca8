"""What the policies still to be sold will cost."""

"""What the claims already declared will cost in the end, whatever their reserves say."""

"""The `development` method: what is declared, what is still to be, and what reserves will move."""

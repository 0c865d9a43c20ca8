"""How much is still to be sold, for each month of departure."""

"""Write a vision's results to a database."""

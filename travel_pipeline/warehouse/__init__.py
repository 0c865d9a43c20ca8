"""From databases and file servers into the inbox, and from the results into a database."""

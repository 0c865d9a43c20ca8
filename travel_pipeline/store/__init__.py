"""DuckDB connections, the queries of `sql/`, and files that are whole or absent."""

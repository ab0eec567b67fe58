"""PostgreSQL: tables, connections, locks, migrations and the embedded server."""

"""Orders, matching, pricing and money. Pure: no database, no HTTP, no numerical library."""

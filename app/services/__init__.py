"""Use cases. Each runs inside the transaction that it is given, unless it says otherwise."""

"""The operator's and participant's pages. They use only the public API."""

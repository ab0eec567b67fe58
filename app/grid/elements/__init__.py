"""The rows of a document's tables. `app.grid.document` offers them all."""

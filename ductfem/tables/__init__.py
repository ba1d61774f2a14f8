"""Text files and workbooks as rows of cells, and rows as CSV. Nothing here knows of flow."""

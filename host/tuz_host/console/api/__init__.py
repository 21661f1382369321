"""The routes under /api/v1, and the documents that they take and give."""

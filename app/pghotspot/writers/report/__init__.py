"""A report as PDF, HTML or XLSX, from a document that knows nothing of its format."""

"""Finding, tagging, indexing and watching many files."""

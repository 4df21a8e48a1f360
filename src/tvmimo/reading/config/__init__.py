"""The campaign file: its schema, and reading it."""

"""The answers of a study, as one HTML page and as a few lines of text."""

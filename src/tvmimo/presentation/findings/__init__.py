"""What follows from a dataset's tables: scores, the model to use, and the paper's claims."""

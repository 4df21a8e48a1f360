"""Speed, growth and accuracy, as `make bench` and `make comparison` print them."""

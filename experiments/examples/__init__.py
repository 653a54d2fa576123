"""Claims from outside the paper, to start your own from."""

"""One public operation a file, on one base class: check the arguments, and state the problem."""

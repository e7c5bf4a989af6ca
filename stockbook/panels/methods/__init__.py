"""The panels that fit a method, each in the file that bears its public name."""

"""Tables of hauls, made from raw files or simulated."""

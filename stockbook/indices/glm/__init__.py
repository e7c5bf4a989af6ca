"""The delta-GLM: from a checked sample of hauls to a yearly index."""

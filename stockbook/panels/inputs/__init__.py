"""Where a panel's data come from."""

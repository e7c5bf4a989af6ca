"""Results as Altair charts, which display offline and carry their captions into the annex."""

"""The compiled searches, one per file. `state` holds what they share."""

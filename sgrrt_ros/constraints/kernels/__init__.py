"""The compiled evaluation, solving and proof of constraints."""

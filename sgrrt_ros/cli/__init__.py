"""The `sgrrt` command."""

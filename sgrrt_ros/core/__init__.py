"""Basics that every other package uses: errors, input checks, size limits, files and rigid transforms."""

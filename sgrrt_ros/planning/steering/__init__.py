"""The compiled steering rules, one per file. A rule proposes a step, and the search then checks it."""

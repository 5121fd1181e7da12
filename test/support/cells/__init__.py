"""Seeded robot cells, and an independent judge of what the planner answers in them.

Both follow the manual and use only the public interface. `python -m support.cells --help` runs them from `test`.

| Part | Files |
|---|---|
| What a cell is made of | `meshes`, `solids`, `mechanism`, `layout` |
| Drawing one at random | `random_robots`, `random_layouts`, `random_requests` |
| Handing it to the planner | `descriptions`, `layout` |
| The judge | `rules`, `contacts`, `sweep`, `constraints`, `verdicts` |
| Putting both to work | `trial`, `__main__` |
"""

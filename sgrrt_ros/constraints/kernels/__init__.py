"""The compiled evaluation, solving and proof of constraints.

`tables` defines the data. `evaluation` measures how well a configuration meets the constraints. `linearisation` and
`least_squares` move a configuration until it does, and `proof` checks a whole curve.
"""

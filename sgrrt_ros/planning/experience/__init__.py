"""Learning from collision history, as in section III-A of Huh, Arslan and Lee.

`history` records the configurations that searches meet, and `practice` plans in order to fill one. `fitting` and
`tightening` turn it into the `Experience` of `learned_mixtures`. `online` does so while a node serves requests.
"""

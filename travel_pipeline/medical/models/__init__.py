"""The seven severity models, one per module.

Each has its `VARIANTS` (family and link), a function `fit` that returns its `Estimates`, and a
function `law` that turns the predictions of its parts into the law of each row's cost.
"""

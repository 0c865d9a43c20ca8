"""The seven severity models, which `medical/severity.py` lists.

Each has a function that fits its `Estimates`, and one that turns the predictions of its parts
into the law of each row's cost.
"""

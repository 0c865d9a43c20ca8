"""What the close doubts, and what it takes as given."""

from travel_pipeline.catalogue.quantities import money, text
from travel_pipeline.catalogue.schema import table

TABLES = [
    table(
        "warnings",
        "What to check before signing, the gravest first",
        "code severity partner cover amount message*",
        code=text("The kind of warning, which stays the same when its wording changes"),
        severity=text("`high`: a figure is probably wrong; `medium`: check it; `low`: dealt with"),
        partner="The partner, if it is about one",
        cover="The cover, if it is about one",
        amount=money("The money at stake, where it is known. Warnings overlap, so do not add it"),
        message=text("What was found, and what to do"),
    ),
    table(
        "assumptions",
        "Every figure that the close chose or fixed",
        "name* value source meaning",
        name=text("The setting, the method's constant, or the figure chosen"),
        value=text("Its value, as text"),
        source=text("`setting` if travel.toml gives it, else `default`; `fixed` if no setting can"),
        meaning=text("What it does"),
    ),
]

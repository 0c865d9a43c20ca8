"""What a stored vision knows for a negotiation. Nothing is read from the inbox or the store."""

from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from travel_pipeline.catalogue.results import declared
from travel_pipeline.errors import InputError
from travel_pipeline.planning.terms.deals import deal_of
from travel_pipeline.planning.terms.losses import Spreads
from travel_pipeline.planning.terms.mix import dominant_sale
from travel_pipeline.planning.terms.outcome import Deal
from travel_pipeline.store.atomic import read_json
from travel_pipeline.store.format import MANIFEST
from travel_pipeline.text import listed, tidy
from travel_pipeline.vision import Vision

TABLES = ("partner_terms", "sales_mix", "rate_indication")


class StoredTerms:
    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, read_json(folder / MANIFEST)
        self.vision = Vision.parse(self.manifest["vision"])
        if "policy_base" not in self.manifest["stages"]:
            raise InputError(f"Vision {self.vision} has no travel sales, so no partner to price.")
        files = ["models/terms.json", *(f"{table}.parquet" for table in TABLES)]
        if missing := [name for name in files if not (folder / name).is_file()]:
            raise InputError(
                f"Vision {self.vision} was stored without {missing[0]}, which `grid` and "
                f"`what-if` need. Run it again with `travel-pipeline run DIR --vision "
                f"{self.vision}` (after `reopen`, if it is closed), or run a later vision."
            )
        self.basis = self.model("terms")
        self.partners = pd.read_parquet(folder / "partner_terms.parquet").set_index("partner")
        self.mix = pd.read_parquet(folder / "sales_mix.parquet")
        self.spreads = Spreads(**self.basis["spreads"])
        self.currency: str = self.manifest["settings"]["base"]["currency"]
        self.target: float = self.basis["target_combined_ratio"]

    def model(self, name: str) -> Any:
        path = self.folder / "models" / f"{name}.json"
        return read_json(path) if path.is_file() else None

    def table(self, name: str) -> pd.DataFrame:
        """Empty where an earlier release stored none."""
        path = self.folder / f"{name}.parquet"
        return pd.read_parquet(path) if path.is_file() else declared(name).select()

    def deal_of(self, partner: str) -> Deal:
        return deal_of(self.table("next_terms"), partner)

    def find(self, name: str) -> str | None:
        """The partner of that name, in any case."""
        names = {partner.casefold(): partner for partner in self.partners.index}
        return name if name in self.partners.index else names.get(tidy(name).casefold())

    def require(self, name: str) -> str:
        if (partner := self.find(name)) is None:
            nearest = get_close_matches(name, self.partners.index.tolist(), 5, cutoff=0)
            raise InputError(
                f"No partner {name!r} sold a policy with a premium in the 12 months to "
                f"{self.vision}. The nearest names: {listed(map(repr, nearest)) or 'none'}."
            )
        return partner

    def mix_of(self, partner: str) -> pd.DataFrame:
        return self.mix[self.mix["partner"] == partner].reset_index(drop=True)

    def warnings_on(self, partner: str) -> list[str]:
        """A warning about one partner holds that partner's name."""
        named = [f"From the close: {text}" for text in self.manifest["warnings"] if partner in text]
        rows = pd.read_parquet(self.folder / "rate_indication.parquet")
        own = rows[(rows["level"] == "partner") & (rows["scope"] == partner)]
        remarks = own.query("cover == 'all'").get("remark", ())
        doubts = [f"From the rate indication: {text}." for text in remarks if text]
        return [*dominant_sale(self.mix_of(partner)), *doubts, *named]

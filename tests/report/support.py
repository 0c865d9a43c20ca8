"""Results to report on, and ways to read the report back."""

import base64
import json
import re
import shutil
import zlib

import pandas as pd

from tests.support import close_directly
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import write_medical_portfolio, write_portfolio

HOSTILE = ["<b>Été & Co</b>", "=1+1", "O'Hare/../Tours"]
ODD = "</script><!-- {a|b} __proto__"
PARTNERS = [*HOSTILE, ODD]
SECRET = "http://127.0.0.1:9/secret-token"
SETTINGS = """
[projection]
methods = ["rolling_average", "gbm_underwriting", "development"]
booster_depths = [2]

[report]
partner_reports = "all"
"""


def publish_portfolio(root):
    """Four oddly named partners with both covers, at two visions. Returns the later results."""
    truth = write_portfolio(
        root, 8000, partners=4, months=18, frequency=0.08, medical=False, even_sizes=True
    )
    names = dict(zip(truth.partners.partner, PARTNERS, strict=True))
    for file in root.glob("inbox/*/*.csv"):
        table = pd.read_csv(file, dtype=str, keep_default_na=False)
        if "partner" in table:
            table.assign(partner=table.partner.replace(names)).to_csv(file, index=False)
    (root / "travel.toml").write_text(SETTINGS.replace('"all"', "[]"))
    close_directly(Portfolio(root), "2025-08")
    write_medical_portfolio(root / "medical", 1500, 0)
    shutil.copytree(root / "medical" / "inbox", root / "inbox", dirs_exist_ok=True)
    (root / "travel.toml").write_text(SETTINGS)
    close_directly(Portfolio(root), "2025-12")
    return root / "results" / "2025-12"


def table(results, name, **where):
    rows = pd.read_parquet(results / f"{name}.parquet")
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows


def copy_tables(results, folder, keep=lambda name: True):
    """A results folder before its report is written."""
    folder.mkdir()
    shutil.copy(results / "manifest.json", folder)
    for file in results.glob("*.parquet"):
        if keep(file.stem):
            shutil.copy(file, folder)
    return folder


def embedded(page):
    """The data inside a report."""
    found = re.search(r'id="content">(.*?)</script>', page.read_text(encoding="utf-8"), re.S)
    data = json.loads(found[1])
    return json.loads(zlib.decompress(base64.b64decode(data))) if isinstance(data, str) else data


def number(text):
    """A figure on the page, as a number."""
    value = float(text.replace(",", "").replace("−", "-").removesuffix(" pts").removesuffix("%"))
    return value / 100 if text.endswith(("%", "pts")) else value

"""What a bad contract, scale, treaty or ledger account is told."""

import pandas as pd
import pytest

from tests.account.agreements.by_hand import SCALE, agreed, raw_tables
from tests.support import typed, write_table
from travel_pipeline import InputError
from travel_pipeline.account import agreement_faults
from travel_pipeline.settings import Settings, load_settings

SUN = {"partner": "Sun"}
EXCESS = {"treaty": "Risk", "kind": "per claim", "retention": 1000, "premium_rate": "2%"}
QUOTA = {"treaty": "Quota", "kind": "quota_share", "share": "60%"}


@pytest.mark.parametrize(
    ("table", "rows", "place", "words"),
    [
        ("contracts", [{"partner": "Sunn"}], "row 2, column partner", "the nearest: Sun"),
        ("contracts", [SUN | {"basis": "sale"}], "row 2, column basis", "Choose one"),
        ("contracts", [SUN | {"year_start_month": 13}], "row 2, column year_start", "1 to 12"),
        ("contracts", [SUN | {"carry_forward_years": -1}], "row 2, column carry", "from 0"),
        ("contracts", [SUN | {"profit_share_rate": 35}], "profit_share_rate", "such as 9%"),
        ("contracts", [SUN | {"profit_share_rate": "135%"}], "row 2, column profit", "100% at"),
        ("contracts", [SUN | {"insurer_margin": 1}], "row 2, column insurer", "write 1%"),
        (
            "contracts",
            [SUN | {"valid_from": "2024-06-01", "valid_to": "2024-01-31"}],
            *("row 2, column valid_to", "Swap"),
        ),
        (
            "contracts",
            [SUN | {"valid_to": "2024-12-31"}, {"partner": "SUN", "valid_from": "2024-12-31"}],
            *("row 3, column valid_from", "contracts.csv, row 2"),
        ),
        (
            "commission_scales",
            [*SCALE, SCALE[0] | {"loss_ratio": "0.6", "commission_rate": "26%"}],
            *("row 5, column commission_rate", "row 2 gives another rate"),
        ),
        ("commission_scales", [SCALE[0] | {"loss_ratio": 60}], "row 2, column loss", "write 60%"),
        (
            "commission_scales",
            [*SCALE, SCALE[0] | {"valid_from": "2025-01-01"}],
            *("row 5, column valid_from", "overlap"),
        ),
        ("treaties", [EXCESS | {"cover": "medicl"}], "row 2, column cover", "nearest: medical"),
        ("treaties", [EXCESS | {"kind": "stop_loss"}], "row 2, column kind", "per_event"),
        ("treaties", [EXCESS | {"retention": ""}], "row 2, column retention", "Fill it in"),
        ("treaties", [EXCESS | {"share": "50%"}], "row 2, column share", "Leave it empty"),
        ("treaties", [EXCESS | {"limit": 0}], "row 2, column limit", "Leave it empty"),
        ("treaties", [QUOTA | {"share": ""}], "row 2, column share", "Fill it in"),
        ("treaties", [QUOTA | {"share": "120%"}], "row 2, column share", "100% at most"),
        ("treaties", [QUOTA, QUOTA | SUN | {"treaty": "More"}], "row 3, column share", "120%"),
        (
            "treaties",
            [EXCESS, EXCESS | {"treaty": "Upper", "retention": 5000, "cover": "medical"}],
            *("row 3, column valid_from", "where the lower ends"),
        ),
    ],
)
def test_a_fault_names_its_file_its_row_and_a_remedy(tmp_path, table, rows, place, words):
    with pytest.raises(InputError) as raised:
        agreed(tmp_path, **{table: rows})
    message = str(raised.value)
    assert f"{table}.csv" in message and place in message and words in message


@pytest.mark.slow
@pytest.mark.parametrize("command", ["check", "run"])
def test_check_and_run_name_every_fault_at_once(small, command):
    partner = {"partner": pd.read_csv(min(small.inbox.glob("sales/*")))["partner"].mode()[0]}
    points = [point | partner for point in (SCALE[0], SCALE[0] | {"commission_rate": "9%"})]
    write_table(small.root, "contracts", [partner, partner | {"basis": "subscription"}, SUN])
    write_table(small.root, "commission_scales", points)
    treaties = [EXCESS | {"retention": "", "cover": "skis"}, QUOTA | {"share": "120%"}]
    write_table(small.root, "treaties", treaties)
    done = typed(command, small.root)
    text = " ".join((done.out + done.err).split())
    assert done.status == 2 and not list(small.results.glob("2*"))
    for place in (
        *("contracts.csv, row 3, column valid_from", "contracts.csv, row 4, column partner"),
        *("commission_scales.csv, row 3, column commission_rate", "row 3, column share"),
        *("treaties.csv, row 2, column cover", "treaties.csv, row 2, column retention"),
    ):
        assert place in text


def test_one_unreadable_row_among_many_is_not_passed_over(tmp_path):
    points = [SUN | {"loss_ratio": n / 200, "commission_rate": 0.3} for n in range(200)]
    points[7]["commission_rate"] = 35
    (fault,) = agreement_faults(raw_tables(tmp_path, commission_scales=points), Settings())
    assert "commission_scales.csv, row 9, column commission_rate: '35'" in fault


def test_renewals_layers_and_rows_sent_twice_are_no_fault(tmp_path):
    treaties = [
        *[EXCESS | {"limit": 4000}] * 2,
        EXCESS | {"treaty": "Upper", "retention": 5000},
        QUOTA | {"valid_to": "2024-12-31"},
        QUOTA | {"valid_from": "2025-01-01", "partner": "sun"},
        QUOTA | {"valid_from": "2025-01-01", "partner": "Moon"},
    ]
    found = agreed(tmp_path, treaties=treaties, commission_scales=SCALE * 2)
    assert found.counts.query("disposition == 'duplicate'")["rows"].tolist() == [3, 1]
    assert len(found.treaties) == 5


def test_an_unknown_account_of_the_journal_is_refused(tmp_path):
    (tmp_path / "travel.toml").write_text('[journal]\naccounts = {earned_premum = "706"}')
    with pytest.raises(InputError, match="nearest is earned_premium"):
        load_settings(tmp_path / "travel.toml")

import re

import pytest

from travel_pipeline.errors import InputError
from travel_pipeline.settings import Settings, load_settings
from travel_pipeline.settings.template import settings_template


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "travel.toml"
    path.write_text(text, encoding=encoding)
    return load_settings(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[base]\nstable_lags = 2",
            "unknown key `base.stable_lags`. Did you mean `base.stable_lag`",
        ),
        ("stable_lag = 2", "unknown key `stable_lag`. Did you mean `base.stable_lag`"),
        ("[nonsense]\na = 1", "unknown key `nonsense`"),
        ("[base]\nstable_lag = 0", "bad value 0 for `base.stable_lag`"),
        ("[base]\nmax_unmatched_share = 20", "bad value 20 for `base.max_unmatched_share`"),
        ("[factors]\ntrip_cost_band = [5, 1]", "`factors.trip_cost_band`: give at least one edge"),
        ("[base]\nabnormal_periods = [{start = 2020-01-01}]", "`base.abnormal_periods[1].end`"),
        ("[operations]\nwebhook = 'file:///x'", "`operations.webhook`"),
        ("[base\n", "line 1"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_by_notepad_are_read(tmp_path, encoding):
    assert load(tmp_path, "[base]\nstable_lag = 4", encoding).base.stable_lag == 4


def test_the_template_shows_the_true_defaults(tmp_path):
    template = settings_template()
    assert load(tmp_path, template) == Settings()
    assert load(tmp_path, re.sub(r"(?m)^# (\w+ = (?!\.\.\.))", r"\1", template)) == Settings()

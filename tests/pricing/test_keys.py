import duckdb
import numpy as np

from travel_pipeline.pricing.keys import Digit, Keys


def test_digits_survive_packing_beyond_one_integer():
    rows = np.random.default_rng(0).integers(0, 250, (50, 20))
    keys = Keys([Digit(f"row[{place + 1}]", 250) for place in range(20)])
    listed = ", ".join(f"{sql} AS {name}" for name, sql in keys.sql.items())
    query = f"SELECT {listed} FROM (SELECT unnest(?) AS row) ORDER BY ALL"
    packed = duckdb.connect().execute(query, [rows.tolist()]).fetchnumpy()
    assert len(packed) == 3
    assert np.transpose(keys.unpack(packed, slice(None))).tolist() == sorted(rows.tolist())

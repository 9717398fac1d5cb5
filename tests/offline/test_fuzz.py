"""A quick sample of benchmarks/fuzz.py."""

import pytest

from support.fuzzing import capture_case, fresh_runs, run_case, sheet_case


@pytest.mark.parametrize(("case", "count"), [(capture_case, 70), (sheet_case, 40)])
def test_a_damaged_file_is_read_or_refused(tmp_path, case, count):
    codes = [case(seed, tmp_path) for seed in range(count)]
    # Were nearly all refused, the damage would never reach the later steps.
    assert count / 10 < codes.count(2) < count * 9 / 10


def test_a_damaged_run_is_opened_or_refused(tmp_path):
    runs = fresh_runs(tmp_path)
    assert {run_case(seed, tmp_path, runs) for seed in range(12)} == {0, 2}

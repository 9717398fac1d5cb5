"""A quick sample of benchmarks/fuzz.py."""

import pytest

from support.fuzzing import capture_case, sheet_case


@pytest.mark.parametrize(("case", "count"), [(capture_case, 250), (sheet_case, 120)])
def test_a_damaged_file_is_read_or_refused(tmp_path, case, count):
    codes = [case(seed, tmp_path) for seed in range(count)]
    # Were nearly all refused, the damage would never reach the later steps.
    assert count / 10 < codes.count(2) < count * 9 / 10

"""calc against the figures that SCTE 16 2018 prints."""

import math

import pytest

from humbench.offline.calc import calc

# Table 1: mV peak-to-peak at the detector for a 100 mV step, unsigned dB, percent.
TABLE_1 = """
 0.082 81.0 0.0089    0.087 80.5 0.0095    0.092 80.0 0.0100    0.097 79.5 0.0106
 0.103 79.0 0.0112    0.109 78.5 0.0119    0.116 78.0 0.0126    0.123 77.5 0.0134
 0.130 77.0 0.0142    0.138 76.5 0.0150    0.146 76.0 0.0159    0.154 75.5 0.0168
 0.163 75.0 0.0178    0.173 74.5 0.0189    0.183 74.0 0.0200    0.194 73.5 0.0212
 0.206 73.0 0.0224    0.218 72.5 0.0238    0.231 72.0 0.0252    0.245 71.5 0.0267
 0.259 71.0 0.0282    0.274 70.5 0.0299    0.291 70.0 0.0317    0.308 69.5 0.0336
 0.326 69.0 0.0356    0.346 68.5 0.0377    0.366 68.0 0.0399    0.388 67.5 0.0423
 0.411 67.0 0.0448    0.435 66.5 0.0474    0.461 66.0 0.0502    0.488 65.5 0.0532
 0.517 65.0 0.0564    0.548 64.5 0.0597    0.580 64.0 0.0632    0.614 63.5 0.0670
 0.651 63.0 0.0709    0.689 62.5 0.0751    0.730 62.0 0.0796    0.774 61.5 0.0843
 0.819 61.0 0.0893    0.868 60.5 0.0946    0.919 60.0 0.1002    0.974 59.5 0.1062
 1.032 59.0 0.1124    1.093 58.5 0.1191    1.157 58.0 0.1262    1.226 57.5 0.1336
 1.299 57.0 0.1416    1.376 56.5 0.1499    1.457 56.0 0.1588    1.543 55.5 0.1682
 1.635 55.0 0.1782    1.732 54.5 0.1888    1.834 54.0 0.2000    1.943 53.5 0.2118
 2.058 53.0 0.2244    2.180 52.5 0.2376    2.309 52.0 0.2517    2.446 51.5 0.2666
 2.591 51.0 0.2824    2.745 50.5 0.2992    2.907 50.0 0.3169    3.080 49.5 0.3357
 3.262 49.0 0.3556    3.455 48.5 0.3766    3.660 48.0 0.3990    3.877 47.5 0.4226
 4.107 47.0 0.4476    4.350 46.5 0.4742    4.608 46.0 0.5023    4.881 45.5 0.5320
 5.170 45.0 0.5635    5.476 44.5 0.5969    5.801 44.0 0.6323    6.145 43.5 0.6698
 6.509 43.0 0.7095    6.894 42.5 0.7515    7.303 42.0 0.7960    7.736 41.5 0.8432
 8.194 41.0 0.8932    8.680 40.5 0.9461    9.194 40.0 1.0021    9.739 39.5 1.0615
10.316 39.0 1.1244   10.927 38.5 1.1910   11.574 38.0 1.2616   12.260 37.5 1.3364
12.987 37.0 1.4156   13.756 36.5 1.4994   14.571 36.0 1.5883   15.435 35.5 1.6824
16.349 35.0 1.7821   17.318 34.5 1.8877   18.344 34.0 1.9995   19.431 33.5 2.1180
20.583 33.0 2.2435   21.802 32.5 2.3764   23.094 32.0 2.5173
"""
FIGURES = [float(figure) for figure in TABLE_1.split()]
ROWS = list(zip(FIGURES[0::3], FIGURES[1::3], FIGURES[2::3], strict=True))

HALF_MV = 0.0005  # the mV column has three decimals
HALF_PERCENT = 0.00005  # the percent column has four
# The table is worked with two rounded constants, 59.27 dB and 0.109 % a millivolt.
EXACT_PER_MV = 1 - 10 ** (-1 / 20)
CONSTANT_DB = 20 * math.log10(EXACT_PER_MV / 100) + 59.27
PERCENT_HIGH = 0.109 / EXACT_PER_MV


def from_millivolts(millivolts):
    return calc(va=0.8, vb=0.7, vpp=millivolts / 1000, gain=1)


def test_the_whole_table_is_here():
    assert [db for _, db, _ in ROWS] == [81 - step / 2 for step in range(99)]
    assert abs(CONSTANT_DB) < 0.005


@pytest.mark.parametrize(("millivolts", "db", "percent"), ROWS)
def test_table_1(millivolts, db, percent):
    low, high = from_millivolts(millivolts - HALF_MV), from_millivolts(millivolts + HALF_MV)
    assert low["hum_db"] <= -db + CONSTANT_DB <= high["hum_db"]
    assert low["hum_percent"] * PERCENT_HIGH <= percent + HALF_PERCENT
    assert high["hum_percent"] * PERCENT_HIGH >= percent - HALF_PERCENT
    converted = calc(db=-db + CONSTANT_DB)["hum_percent"]
    assert converted * PERCENT_HIGH == pytest.approx(percent, abs=HALF_PERCENT)


def test_clause_8_6_2_about_900_mv_is_1_percent_or_minus_40_db():
    result = calc(va=0.9, vb=0.8, vpp=0.9, gain=100)
    assert (round(result["hum_db"]), round(result["hum_percent"], 1)) == (-40, 1.0)


def test_appendix_2_constants():
    assert round(from_millivolts(100)["hum_db"], 2) == -19.27
    assert round(from_millivolts(1)["hum_db"], 2) == -59.27


def test_appendix_3_envelope_and_percent():
    per_millivolt = from_millivolts(1)["hum_percent"]
    assert round(per_millivolt, 3) == 0.109
    assert round(per_millivolt, 4) == 0.1087
    assert round(100 / per_millivolt, 1) == 919.5
    assert round(calc(percent=3)["hum_db"], 1) == -30.5


def test_appendix_4_a_sideband_is_12_db_below_the_hum():
    assert round(calc(sideband=-72)["hum_db"]) == -60
    k = 0.02  # the carrier is 1 - k/2 and each sideband k/4
    dbc = 20 * math.log10(k / 4 / (1 - k / 2))
    assert calc(sideband=dbc)["hum_percent"] == pytest.approx(100 * k)


def test_appendix_5_reference_tone():
    assert round(calc(vref=0.9, vhum=0.9)["hum_db"], 2) == -40.04
    assert round(calc(vref=0.9, vhum=0.009)["hum_db"], 2) == -80.04
    # the sidebands of 0.5 % AM are 6 dB below its index.
    assert round(calc(sideband=20 * math.log10(0.005 / 2))["hum_db"], 2) == -40.04

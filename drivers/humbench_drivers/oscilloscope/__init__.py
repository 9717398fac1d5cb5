"""Drivers for the oscilloscope."""

from humbench.sdk import Driver
from humbench_drivers.oscilloscope import (
    keysight_infiniivision,
    rigol_ds1000z,
    rs_rtb2000,
    siglent_sds2000x,
    tektronix_mso,
)

DRIVERS: list[Driver] = [
    keysight_infiniivision.DRIVER,
    rigol_ds1000z.DRIVER,
    rs_rtb2000.DRIVER,
    siglent_sds2000x.DRIVER,
    tektronix_mso.DRIVER,
]

"""Drivers for the generator."""

from humbench.sdk import Driver
from humbench_drivers.generator import keysight_mxg, rigol_dsg800, rs_smb100a, siglent_ssg3000x

DRIVERS: list[Driver] = [
    keysight_mxg.DRIVER,
    rigol_dsg800.DRIVER,
    rs_smb100a.DRIVER,
    siglent_ssg3000x.DRIVER,
]

"""What the bench measured of itself: the detector's curve, and the response behind it."""

from collections.abc import Mapping, Sequence
from typing import Any

from humbench.report.content.document import Block, Facts, Heading, Words
from humbench.report.content.rows import megahertz, moment, number
from humbench.sdk.chain import Curve, Response

Chain = Mapping[str, Any]

_MOST = 3
_SHAPES = {"rc": "RC", "butterworth": "Butterworth"}
_KEY = (
    "The curve comes from stepping the generator's level, and the response from AM at several "
    "rates. The harmonic estimate uses them in place of the bench file's values. The curvature "
    "is 0 for a linear detector, and 0.5 for a square law. Here ± is one standard uncertainty."
)


def chain_blocks(chains: Sequence[Chain]) -> list[Block]:
    if not chains:
        return []
    key = _KEY + f" These are the latest {_MOST} of {len(chains):,}." * (len(chains) > _MOST)
    return [
        Heading("What the bench measured of itself"),
        *(Facts(_facts(chain)) for chain in chains[-_MOST:]),
        Words(key, minor=True),
    ]


def _facts(chain: Chain) -> list[tuple[str, str]]:
    where = f"{chain['path']} at {megahertz(chain['frequency_hz'])} MHz"
    facts = [("Taken", f"{moment(chain['measured_at'])}, through {where}")]
    if chain["curve"]:
        facts += _curve(chain["curve"])
    elif "levels_dbm" in chain["readings"]:
        facts.append(("Detector", "No smooth curve fitted, so the scale rests on one 1 dB step"))
    if chain["response"]:
        facts += _response(chain["response"])
    elif "rates_hz" in chain["readings"]:
        facts.append(("Low-pass filter", "It could not be measured, so the bench file's is used"))
    error = number(chain["tone_error_db"], "+.2f", "dB")
    return [*facts, ("Reference tone", f"{error} from what these predict")]


def _curve(curve: Curve) -> list[tuple[str, str]]:
    detector = (
        f"At {curve['voltage_v'] * 1e3:.1f} mV its slope stands for a carrier of "
        f"{curve['carrier_v'] * 1e3:.1f} mV ± {curve['doubt_db']:.2f} dB; "
        f"curvature {number(curve['curvature'], '.3f')}; scatter {curve['misfit_db']:.3f} dB"
    )
    levels = [
        f"a jump of {it['jump_db']:+.2f} dB near {number(it['level_dbm'], '.0f', 'dBm')}"
        for it in curve["seams"]
    ] or ["no jump"]
    if (error_db := curve["attenuator_error_db"]) is not None:
        levels.append(f"the step attenuator differs by {number(error_db, '+.2f', 'dB')} in 10 dB")
    return [("Detector", detector), ("Generator's level", "It has " + "; ".join(levels))]


def _response(response: Response) -> list[tuple[str, str]]:
    low_pass = (
        f"{response['corner_hz']:.0f} Hz ± {response['corner_doubt'] * 100:.1f} %, "
        f"{_SHAPES[response['shape']]} of order {response['order']}; "
        f"scatter {response['misfit_db']:.3f} dB"
    )
    couplings = f"{sum(response['couplings_hz']):.1f} ± {response['coupling_doubt_hz']:.1f} Hz"
    return [("Low-pass filter", low_pass), ("AC couplings", f"{couplings} together")]

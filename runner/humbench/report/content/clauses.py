"""A run's own texts, for a reader who does not know the standard's clauses by their numbers."""

import re

from humbench.report.content.rows import megahertz

_CLAUSE = r"\d{1,2}(?:\.\d{1,2}){0,2}"
# At the start of a text, or of one that it quotes.
_LEADING = re.compile(rf"(?:^|(?<=interrupted \()){_CLAUSE}((?:, {_CLAUSE})*)(?=: )")
_CALIBRATION = re.compile(r"\b(at|since) 8\.[56]\b(?!\d| ?(?:[kMG]?Hz|dB|[mk]?[AVs]\b|%|°))")
_CITED = re.compile(r"\((?=(?:[89]|10)\.\d{1,2}(?:\.\d)?\))")
_GIGAHERTZ = re.compile(r"(\d+(?:\.\d+)?) GHz")
_STEPS = {
    "8.5": "finding the calibration voltage",
    "8.6": "verifying the reference tone",
    "8.7": "measuring the floor",
}


def step_in_words(step: str) -> str:
    """A step that was done again may be recorded as its clause's number."""
    clause = re.match(rf"{_CLAUSE}(?= at |$)", step)
    if not clause:
        return step
    return _STEPS.get(clause[0], f"the step of clause {clause[0]}") + step[clause.end() :]


def reworded(text: str) -> str:
    """A run of format 1 also wrote GHz."""
    text = _LEADING.sub(lambda it: f"Clause{'s' * bool(it[1])} {it[0]}", text)
    text = _CITED.sub("(clause ", _CALIBRATION.sub(r"\1 the calibration", text))
    return _GIGAHERTZ.sub(lambda it: f"{megahertz(float(it[1]) * 1e9)} MHz", text)

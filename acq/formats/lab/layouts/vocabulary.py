"""The words of which columns' names are made."""

import re
import unicodedata
from functools import lru_cache

from ..columns import ALL_UNITS, LOSSES, ROLES, words_of
from ..components import Component


def _plain(text: str) -> str:
    return "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))


def word_set(text: str) -> set[str]:
    return {*_plain(text).split()}


def _table(words: dict[str, str]) -> dict[str, str]:
    return {word: key for key, some in words.items() for word in word_set(some)}


COORDINATES = _table({role: ROLES[role] for role in ("frequency", "angle", "theta", "phi", "pol", "x", "y", "z")})
COORDINATES |= _table(
    {
        "frequency": "frequenz messfrequenz fréquence frecuencia frequenza frequência частота 频率 周波数",
        "angle": "azi azim azimut acimut azimute bearing heading rotation turntable pan winkel drehwinkel drehscheibe "
        "drehteller drehtisch ángulo angolo hoek vinkel угол азимут 角度 方位角",
        "theta": "thetas teta",
        "phi": "phis",
        "elevation": "el ele elev elevation elevación elevazione 俯仰角",
        "pol": "polarización polarizzazione polarização поляризация 极化",
        "step": "step",
        "scan": "scan",
    }
)
AZIMUTHS = {"pan", "az", "azi", "azim", "azimuth", "azimut", "acimut", "azimute", "азимут", "方位角"}
PARTS = _table({role: ROLES[role] for role in ("re", "im", "phase")})
PARTS |= _table({"re": "realteil", "im": "imaginärteil", "phase": "phs cang fase фаза 相位"})
# What a level is of. Where a table has several, the first is used.
LEVELS = _table(
    {
        "gain": "gain gewinn ganancia guadagno ganho усиление 增益",
        "power": "power pwr pow rssi rss rsrp eirp erp leistung puissance potencia potenza potência мощность 功率",
        "directivity": "directivity dir",
        "field": "e field",
        "level": "mag magnitude amp ampl amplitude level logmag abs signal strength pegel betrag messwert niveau nivel "
        "livello amplitud ampiezza уровень амплитуда 幅度 电平",
        "loss": " ".join(LOSSES),
    }
)
COMPONENTS = {
    word: Component[name]
    for word, name in _table(
        {
            "THETA": "theta θ teta",
            "PHI": "phi φ",
            "CO": "co copol copolar l3x",
            "CROSS": "cross cx xpol xp crosspol crosspolar l3y",
            "RIGHT": "rhcp rcp rhc right",
            "LEFT": "lhcp lcp lhc left",
            "TOTAL": "total tot",
        }
    ).items()
}
POLARISATIONS = _table(
    {"horizontal": "h ph hp hh hor horiz horizontal", "vertical": "v pv vp vv ver vert vertical", "x": "x", "y": "y"}
)
VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "μv": 1e-6, "nv": 1e-9, "kv": 1e3}
WATTS = {"w": 1e3, "mw": 1.0, "uw": 1e-3, "μw": 1e-3, "nw": 1e-6}  # in milliwatts
UNIT_WORDS = {unit: unit for unit in (*ALL_UNITS - {"power"}, *VOLTS, *WATTS, "db10", "db20")} | _table(
    {
        "deg": "degs grad grados gradi degré degrés graus град 度",
        "rad": "radian",
        "db": "dbv dbuv dbμv dbmv dbfs dbc дб",
        "dbi": "dbic dbil",
        "dbm": "дбм",
        "mhz": "мгц",
        "ghz": "ггц",
    }
)
RELATIVE = {"norm", "normalize", "normalized", "normalised", "relative", "rel"}
READ_BACK = {"actual", "measured", "meas", "readback", "encoder"}
FILLERS = word_set(
    "pos position probe part axis rx received receive receiver realized realised avg average mean value values of the "
    "aut dut antenna pattern cut commanded target center centre path polar hand circular component"
).union(RELATIVE, READ_BACK)
# A column with one of these in its name is not taken for an angle or a level on the strength of its values.
OTHER_THINGS = word_set(
    "time timestamp zeit date s ms sec seconds index idx id no nr count sample samples number temp temperature axial "
    "ar ratio vswr swr efficiency loss return error err delay xpd noise std rcs tx distance range lat lon latitude "
    "longitude alt altitude steering steer beam u"
)
DOUBTFUL = word_set("snr sinr cn0 tilt voltage adc")  # may be proposed, but not taken
_KNOWN = {*COORDINATES, *PARTS, *LEVELS, *COMPONENTS, *POLARISATIONS, *UNIT_WORDS, *FILLERS}
_LONGEST_WORD = 40


def words_in(name: str) -> list[str]:
    """Words that are run together, as in GainTotal or freqGHz, come apart."""
    name = re.sub(r"(?i:(?<=\()re(?=[a-z])(?!al))|\brE(?=[A-Z][a-z3]|[LR]HCP)", "e ", name)  # HFSS's r·E
    name = re.sub(r"(?i)\bx[ _-]pol", "xpol", re.sub(r"(?i)(v)/m\b", r"\1", name.replace("º", "°")))
    return [part for word in words_of(_plain(name)) for part in _parts(word) or (word,)]


@lru_cache(4096)
def _parts(word: str) -> tuple[str, ...]:
    if word in _KNOWN or re.fullmatch(r"s\d\d", word):
        return (word,)
    if len(word) <= _LONGEST_WORD and word not in OTHER_THINGS:
        for cut in range(len(word) - 1, 0, -1):
            head, tail = word[:cut], word[cut:]
            is_start = head in _KNOWN and (cut > 1 or head == "e" or (head in "hvxy" and tail == "pol"))
            if is_start and (len(tail) > 1 or head == "e") and (rest := _parts(tail)):
                return (head, *rest)
    return ()

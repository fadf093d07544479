"""The words that headers are made of, so that a header is known in any order and spelling."""

import re
import unicodedata
from functools import lru_cache

# Each meaning, and its other words. Those of "" add nothing to a header.
_WORDS = {
    "": "of the de du del da di g i value level limit limits limite bound gen generator generators "
    "generating unit thermal real active net technical tecnico operating required",
    "min": "minimum minimal minima minimo minimale mini mindest lower lowest low lo lb inferior",
    "max": "maximum maximal maxima maximo maximale maxi upper highest high hi ub superior",
    "power": "p pg pgen mw output generation production potencia potenza puissance leistung "
    "generacion geracao",
    "emergency": "emerg",
    "capacity": "cap nom nominal rated rating installed nameplate size existing capacidad "
    "capacidade capacite capacita kapazitat nenn installierte instalada",
    "load": "loading demand last demanda demande carga charge consumption consumo nachfrage",
    "stable": "msg msl eco economic",
    "cost": "costs costo costos coste custo cout kosten",
    "price": "prices precio preco prix preis bid offer",
    "coefficient": "coefficients coeff coef term factor coeficiente koeffizient curve",
    "quadratic": "quad square squared sq cuadratico quadratico quadratique quadratisch "
    "quadratische",
    "linear": "lin lineal lineaire lineare",
    "marginal": "marg mc srmc grenz marginale",
    "incremental": "incr inc",
    "variable": "var variables variavel",
    "constant": "const fixed fix fijo fixo fixe fisso konstant konstante constante noload nl "
    "standby intercept idle",
    "om": "oandm opex maintenance nonfuel",
    "formula": "equation function polynomial",
    "vom": "",
    "fuel": "combustible combustivel brennstoff",
    "heat": "",
    "rate": "rates",
    "average": "avg mean fullload",
    "efficiency": "eff eta eficiencia rendement wirkungsgrad",
    "ramp": "ramps ramping rampa rampe gradient",
    "up": "upward subida",
    "down": "dn dw dwn downward bajada",
    "on": "online run running",
    "off": "offline",
    "time": "t times hours hour hrs duration period periods tiempo temps zeit",
    "start": "startup starting su st arranque partida demarrage anfahr",
    "stop": "shutdown shut sd parada",
    "hot": "",
    "cold": "",
    "initial": "init ini previous prev inicial",
    "final": "end terminal",
    "status": "state stat estado",
    "valve": "valvepoint vp vpe vpl",
    "amplitude": "amp",
    "frequency": "freq",
    "name": "names id uid label code no nr num number index idx nombre nome unidad unidade "
    "unite einheit generador gerador machine resource asset",
    "plant": "powerplant station powerstation site facility central planta usina centrale "
    "kraftwerk",
    "bus": "busbar node nodo barra knoten noeud area region",
    "from": "source origin sending origen origem desde von depart",
    "to": "target destination receiving destino hasta nach arrivee",
    "energy": "soc storage reservoir volume",
    "discharge": "discharging dispatch out",
    "charging": "store pump pumping in",
    "roundtrip": "cycle",
    "flow": "transfer ntc",
    "reserve": "reserves spinning spin reserva",
    "requirement": "req",
    **dict.fromkeys("abcdef", ""),
}
_MEANINGS = {
    word: meaning for meaning, words in _WORDS.items() for word in (meaning, *words.split()) if word
}
_LONGEST = max(map(len, _MEANINGS))
# Headers with these words mean something that no column of ours does, however alike they look.
_OTHER_MEANINGS = re.compile(
    r"\b(?:q[gd]?(?:min|max)?(?![0-9])|v[gm]?(?:min|max)|mvar?|reactive|volt\w*|kv|year\w*|age|lat\w*|lon\w*"
    r"|co2?|so[2x]|nox|carbon|emis\w*|capital|capex|inv\w*|annual|yr|fom"
    r"|fixed o|life\w*|outage|mtt[fr]|agc|inertia|warm|shut\w*|reg|rsv"
    r"|extendable|opt|wind|solar|pv|temp\w*|scenario\w*|owner|loss\w*)"
    r"(?![a-z])"
)


def words_of(text: str) -> list[str]:
    """Split at punctuation and at the humps of camelCase."""
    return re.findall(r"[^\W_]+", _unaccented(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text)))


@lru_cache(maxsize=4096)
def meanings_of(key: str) -> frozenset[str] | None:
    """What a header's key says, if all of it is made of known words."""
    found = _split(_unaccented(key)) if len(key) <= 60 else None
    if found is None:
        return None
    said = [meaning for meaning in found if meaning]
    # The second min of min_up_min is a unit of measure.
    return None if said.count("min") > 1 else frozenset(said)


def meanings_among(text: str) -> frozenset[str]:
    """What the known words of a header say, whatever its other words and lone letters are."""
    known = (meanings_of(word) or () for word in words_of(text))
    return frozenset().union(*(said for said in known if all(len(each) > 1 for each in said)))


def has_other_meaning(text: str) -> bool:
    return bool(_OTHER_MEANINGS.search(" ".join(words_of(text))))


def _unaccented(text: str) -> str:
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(part for part in parts if not unicodedata.combining(part))


@lru_cache(maxsize=4096)
def _split(key: str) -> tuple[str, ...] | None:
    if not key:
        return ()
    for size in range(min(len(key), _LONGEST), 0, -1):
        if key[:size] in _MEANINGS and (rest := _split(key[size:])) is not None:
            return (_MEANINGS[key[:size]], *rest)
    return None

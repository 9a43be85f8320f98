"""Well-known names of columns, and the search for them in a header."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

Pair = tuple[int, int]

_NOUN = "(?:node|vertex|user|account|address|ip)?(?:id|name|label)?"
# Each pair has a pattern for the name of the source's column, and one for the target's.
_ENDS = (
    ("source|src|from", "target|dst|dest|destination|tgt|trg|to"),
    ("sender", "receiver|recipient"),
    ("origin", "dest|destination"),
    ("follower", "followee|followed"),
    ("citing", "cited"),
    ("parent", "child"),
    ("start(?:node|id)", "end(?:node|id)"),
)
_NUMBERED = "node|vertex|id|user|person|actor|author|character|protein|gene"


def _numbered(stems: str) -> tuple[str, str]:
    return f"(?:{stems})(?:id)?[1a](?:id)?", f"(?:{stems})(?:id)?[2b](?:id)?"


_USUAL_ENDS = (
    *((f"{_NOUN}(?:{src}){_NOUN}", f"{_NOUN}(?:{dst}){_NOUN}") for src, dst in _ENDS),
    _numbered(_NUMBERED),
)
# These pairs of names are tried only if a header has no pair of `_USUAL_ENDS`. They are written
# without accents, because the function `key` removes accents from a name before it is matched.
_OTHER_ENDS = (
    (".*startid", ".*endid"),  # This pair is what neo4j-admin writes.
    ("head(?:id|entity|name)?", "tail(?:id|entity|name)?"),
    ("ego(?:id)?", "alter(?:id)?"),
    ("caller(?:id)?", "callee(?:id)?"),
    _numbered(
        "partner|interactor|knoten|akteur|noeud|nœud|sommet|acteur|nodo|knoop|persona|personne"
    ),
    ("von|quelle|absender|sender", "nach|zu|an|ziel|empfa?e?nger"),
    ("source|origine|expediteur|emetteur", "cible|destination|destinataire|recepteur"),
    ("origen|fuente|remitente|emisor", "destino|objetivo|destinatario|receptor"),
    ("origine|sorgente|mittente", "destinazione|destinatario"),
    ("origem|fonte|remetente", "destino|alvo|destinatario"),
    ("de|da|desde", "a|vers|para|hacia"),
    ("van|bron|afzender", "naar|aan|doel|ontvanger"),
    ("fran|fra|kalla|kilde|avsandare|afsender|avsender", "till?|mal|mottagare|modtager|mottaker"),
    ("od|zrodło|zrodlo|zdroj|nadawca", "do|cel|cil|odbiorca"),
    ("lahde|lahettaja", "kohde|vastaanottaja"),
    ("от|откуда|источник|отправитель", "кому|куда|цель|получатель"),
    ("u", "v"),
    ("v", "w"),
    ("i", "j"),
)
# This maps each word for the source of a tie to the matching words for its target.
_OPPOSITE_WORDS = {
    **dict.fromkeys(["from", "source", "src"], "to target dst dest destination"),
    **dict.fromkeys(["origin", "orig", "o"], "destination dest d asylum"),
    "home": "away visitor",
    "winner": "loser",
    "reporter": "partner",
    "exporter": "importer",
    "sender": "receiver recipient",
    "payer": "payee",
    "lender": "borrower",
    "seller": "buyer",
    "donor": "recipient",
    "actor": "recipient",
    "start": "end",
    "departure": "arrival",
}
# A column whose whole name is one of these words holds a year or a game's score as often as ids.
_ALSO_NUMBERS = {"start", "departure", "home", "o"}
_ID_WORDS = {"id", "code", "key", "iso", "account"}
# These are the usual names for the two sides of a two-mode graph: people, and what they are tied
# to.
_SIDES = (
    "user|customer|client|person|actor|author|member|student|director|reviewer|legislator|hero",
    "item|product|movie|film|book|song|track|artist|business|paper|article|event|group|club"
    "|course|company|board|organi[sz]ation|tag|hashtag|page|repo|project|bill|comic",
)
_VERTEX = "(?:node|vertex|user)(?:id)?|id"
# These are the names for the column of positions, with the most certain first.
CLASSES = ("position", "class|role|group|cell|cluster|community|department|category|type", "label")
TIME = "(?:unix|event|edge|creation|created)?(?:time|timestamp|date|datetime|ts|epoch)(?:ms|s|utc)?"
TIME += "|t|when|year|created|createdat"
OTHER_TIME = "zeit|zeitpunkt|zeitstempel|datum|jahr|temps|horodatage|annee|fecha|tiempo|ano|tempo"
OTHER_TIME += "|anno|tijd|tijdstip|jaar|dato|czas|rok|aika|дата|время|timeset"
WEIGHT = "weights?|w|value|count|rating|score|amount"
WEIGHT += "|gewicht|gewichtung|anzahl|wert|poids|valeur|peso|valor|valore|aantal|vikt|waga|paino"
SCORE = "rating|score"  # In columns with these names, 0 is a real value and does not mean "no tie".
START = "(?:start|begin|from)(?:time|date|year|ts)|onset|validfrom"
_END = "(?:end|stop|finish|to)(?:time|date|year|ts)|terminus|validto|validuntil"
END = f"{_END}|end|ended|endedat|dateend|timeend|stop|until|expires|expiry|ende|bis|fin|hasta"
# Columns with these names date the record, as `updated_at` does, and not the end of the tie.
NOT_END = ".*(?:updat|modif|creat|receiv|load|ingest).*"
SIGN = "sign|signed|vote|trust|sentiment|polarity|valence"
SIGN_VALUES = ({"-1", "1"}, {"-1", "0", "1"}, {"+", "-"}, {"pos", "neg"}, {"positive", "negative"})
RELATION = "(?:edge|tie|link|rel|relation|relationship|interaction|contact|event)?(?:type|kind)"
RELATION += "|(?:relation|relationship|layer)(?:id|name)?|rel|predicate|interaction|beziehung"
# Gephi's column Type says with these words whether each row is directed.
DIRECTION = "(?:edge)?type|direction"
_DIRECTIONS = ("Directed", "Undirected", "Mutual", "Mixed")
DIRECTIONS = {spelling(word) for word in _DIRECTIONS for spelling in (str, str.lower, str.upper)}
SEASON = "season|saison|temporada|stagione|seizoen|(?:school|academic|fiscal|financial)year"
DATE_UNITS = {
    "year": "year|yr|yyyy|jahr|annee|ano|anno|jaar|rok",
    "quarter": "quarter|qtr|quartal|trimestre|kwartaal",
    "month": "month|mon|mo|monat|mois|mes|mese|maand",
    "week": "(?:iso)?week|woche|semaine|semana|settimana",
    "day": "day|dayofmonth|tag|jour|dia|giorno|dag",
    "hour": "hour|hr|stunde|heure",
    "minute": "minute|min",
    "second": "second|sec",
}
# These names show that a column holds part of a date and probably no ids. Some words of
# `DATE_UNITS`, such as the German Tag, are left out, as they are also common names for a column of
# ids.
DATE_PART = f"quarter|month|week|day|dayofmonth|hour|monat|mois|maand|{SEASON}"
RECORD_NUMBER = (
    "(?:txn?|trx|trans|transaction|transfer|payment|order|invoice|record|row|edge|link|event|trip"
    "|ride|message|msg|call|match|game)(?:id|no|nr|num|number|key|ref|hash)?|ref|reference"
)
TOTAL = "(?:grand|row|col|column|world)?(?:totals?|sum)(?:general|result)?|world|wld|all"
TOTAL += "|all(?:countries|partners|origins|destinations)|summe|gesamt|insgesamt|totale|totaal"
TOTAL += "|welt|monde|mundo|итого|всего"
ROW_NUMBER = "|index|unnamed0|indexlevel0"
NOT_IDS = f"{ROW_NUMBER}|{TIME}|{OTHER_TIME}|{WEIGHT}|{START}|{_END}"
START += "|start|begin|since|started|startedat|datestart|timestart"


def key(name: str) -> str:
    """Normalise a column's name for matching: lower case, without accents or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.casefold()))


def bare(name: str) -> str:
    """Remove neo4j's suffix from a name, such as `(Person)` in `:START_ID(Person)` or `:float`."""
    return re.sub(r"(?<=_ID)\(.*\)$|:(?:int|long|float|double|date|datetime)$", "", name)


def named(names: Sequence[str], pattern: str) -> list[int]:
    """List the columns whose normalised names match a pattern from end to end."""
    return [index for index, name in enumerate(names) if re.fullmatch(pattern, key(bare(name)))]


def find_columns(names: Sequence[str], width: int, column: str | int) -> list[int]:
    """Find the columns that a user means by a name or by a number from 1.

    An exact name wins over one that differs in letter case or punctuation, and both win over a
    number.
    """
    if isinstance(column, str):
        for spelling in (str, key, lambda name: key(bare(name))):
            spelt = map(spelling, names)
            if found := [index for index, name in enumerate(spelt) if name == spelling(column)]:
                return found
    in_range = str(column).isdecimal() and 1 <= int(column) <= width
    return [int(column) - 1] if in_range else []


def _first_pair(names: Sequence[str], pairs: Sequence[tuple[str, str]]) -> Pair | None:
    # All patterns are first tried in one search, which quickly rules out a row of data. Most rows
    # that are tried as a header are such rows.
    known = re.compile("|".join(pattern for pair in pairs for pattern in pair))
    keys = {i: k for i, name in enumerate(names) if known.fullmatch(k := key(bare(name)))}
    for patterns in pairs if len(keys) > 1 else ():
        sources, targets = ([i for i, k in keys.items() if re.fullmatch(p, k)] for p in patterns)
        if sources and targets:
            # If several names fit, as `source` and `source_label` do, the shortest one is the id.
            src, dst = (min(found, key=lambda i: len(names[i])) for found in (sources, targets))
            return src, dst
    return None


def usual_pair(names: Sequence[str]) -> Pair | None:
    return _first_pair(names, _USUAL_ENDS)


def edge_pair(names: Sequence[str]) -> Pair | None:
    """Find the columns of the source and the target by their names, or return None."""
    if pair := usual_pair(names):
        return pair
    if is_apoc(names):
        return names.index("_start"), names.index("_end")
    pair = _first_pair(names, _OTHER_ENDS)
    if pair and key(names[pair[0]]).startswith("head"):
        # In a knowledge graph an arc leaves the head, and in statnet it leaves the tail. Both write
        # the source first, so the order of the columns decides.
        return min(pair), max(pair)
    if pair and all(len(names[i]) <= 3 for i in pair):
        # Names as short as those in `x,v,w` or `a,b,de` may as well be attributes. So the pair is
        # accepted only if no other column that could hold ids comes before or between the two.
        return pair if set(range(max(pair))) <= {*pair, *named(names, NOT_IDS)} else None
    return pair


def mirrored_names(names: Sequence[str]) -> Iterator[tuple[int, int, bool]]:
    """Find the pairs of names that differ only in opposite words, as `home_id` and `away_id` do.

    Yield the source's column, the target's, and whether the names suggest ids: they have a word
    such as "id" or "code", or are just a pair such as `winner` and `loser`.
    """
    split = [re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|[0-9]+", name) for name in names]
    places = {tuple(map(str.casefold, parts)): index for index, parts in enumerate(split)}
    for parts, source in places.items():
        for at, word in enumerate(parts):
            rest = parts[:at] + parts[at + 1 :]
            is_id_name = bool(_ID_WORDS.intersection(rest)) or not (rest or word in _ALSO_NUMBERS)
            for opposite in _OPPOSITE_WORDS.get(word, "").split():
                if (target := places.get((*parts[:at], opposite, *parts[at + 1 :]))) is not None:
                    yield source, target, is_id_name


def is_apoc(names: Sequence[str]) -> bool:
    """Tell whether a header is from neo4j's APOC, which mixes rows of vertices and of edges."""
    return {"_id", "_start", "_end"} <= set(names)


def two_mode_pair(names: Sequence[str]) -> Pair | None:
    """Find two columns that name different kinds of thing, such as `user_id` and `item_id`."""
    pair = _first_pair(names, [(f"(?:{_SIDES[0]})(?:id)?", f"(?:{_SIDES[1]})(?:id)?")])
    return pair and (min(pair), max(pair))


def has_two_id_spaces(names: Sequence[str]) -> bool:
    """Tell whether neo4j's header names two kinds of vertex, as `:END_ID(Movie)` does."""
    spaces = (re.search(r":(?:START|END)_ID\((.*)\)$", name) for name in names)
    return len({space[1] for space in spaces if space}) == 2


def position_pair(names: Sequence[str]) -> Pair | None:
    """Find the columns of the id and the position by their names, or return None."""
    ids = named(names, _VERTEX) or named(names, "name")
    classes = [index for pattern in CLASSES for index in named(names, pattern)]
    if ids and len(names) == 2:
        return ids[0], 1 - ids[0]
    # `label` is not taken as the position here, because in a table of more than two columns it is
    # as often a display name as a class.
    if ids and classes and key(names[classes[0]]) != "label":
        return ids[0], classes[0]
    return None

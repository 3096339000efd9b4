"""The headers and cell words that need no map: English, German, SAP PM and Maximo.

The plain headers decide wherever they suffice, and must never grow: one more would give the rows
of a file that is already imported another `id` or `note`, and so make them new events. Further
headers belong to the wider lists, where an earlier word is preferred to a later one.
"""

import re
from functools import lru_cache

PLAIN = {
    "component": "asset equipment komponente bauteil betriebsmittel anlagenteil anlage",
    "type": "typ komponententyp",
    "start": "begin from starttime beginn anfang von startzeit störungsbeginn ausfallbeginn",
    "end": "to endtime ende bis endzeit endezeit störungsende ausfallende",
    "time": "timestamp datetime date zeit zeitpunkt zeitstempel datum",
    "kind": "event art ereignis ereignisart",
    "count": "anzahl",
    "value": "wert messwert",
    "unit": "einheit",
    "task": "aufgabe",
    "error": "fehler",
    "cause": "ursache",
    "note": "comment bemerkung kommentar notiz",
}
WIDER = {
    "component": "asset equipment equnr assetnum assetid assetnumber assetno assettag equipmentid "
    "equipmentnumber equipmentno equipmentnr equipmentnummer componentid componentname assetname "
    "machine machineid maschine aggregat geraet functionallocation functionalloc functlocation "
    "functloc tplnr technischerplatz technplatz location",
    "type": "componenttype assettype equipmenttype objecttype objektart",
    "kind": "eventtype eventkind outagetype ereignistyp ausfallart worktype",
    "id": "notification qmnum meldung meldungsnummer meldungsnr wonum workorder workordernumber "
    "order aufnr auftrag auftragsnummer eventid",
    "cause": "causecode causecodetext ursachencode urcod",
    "signal": "sensor messstelle messgroesse",
    "unit": "maueh",
    "note": "notes comments remark remarks description beschreibung kurztext shorttext qmtxt",
}
TIMES = {
    "start": (
        "malfunctionstart malfunctstart malfstart startmalfn startofmalfunction startofmalfunctn "
        "malfstrt ausvn auztv stoerungsbeginn stoerbeginn stoerbeg ausfallbeginn",
        "start begin from started beginn anfang von outagestart downtimestart failurestart",
        "actualstart actstart iststart istbeginn gstri gsuzi",
        "fail failure failed ausfall",
    ),
    "end": (
        "malfunctionend malfunctend malfend endmalfn endofmalfunction endofmalfunctn "
        "ausbs auztb stoerungsende stoerende ausfallende",
        "end to ended finish finished stop ende bis outageend downtimeend failureend",
        "actualfinish actualend actfinish istende getri geuzi",
        "repair repaired restored behoben",
    ),
    "time": ("- event ereignis",),
}
"""Families of headers, less their words for date and time. One family gives both columns."""
BREAKDOWN = ("breakdown", "msaus", "ausfall", "maschinenausfall")
"""SAP's tick for a notification that stopped the equipment."""
WORK_TYPES = {"cm": "failure", "em": "failure", "pm": "maintenance"}
"""Maximo's: corrective, emergency and preventive."""
DURATION = re.compile(
    r"(?:(?:breakdown|outage|downtime)?dur(?:ation)?|downtime|(?:ausfall|stoer|stillstands)?dauer"
    r"|ausfallzeit|stillstandszeit)(?:in)?(?P<unit>[a-z]*)"
)
PLAIN_KINDS = {
    word: meaning
    for meaning, words in {
        "failure": "unplanned ausfall störung stoerung ungeplant",
        "maintenance": "planned wartung geplant",
        "repair": "reparatur instandsetzung",
        "maintenance_start": "wartungsbeginn",
        "maintenance_end": "wartungsende",
        "replacement": "austausch",
        "test": "prüfung pruefung",
        "reading": "messwert messung",
    }.items()
    for word in words.split()
}
KINDS = PLAIN_KINDS | {"breakdown": "failure", "corrective": "failure", "preventive": "maintenance"}
TRUTHS = {"ja": "true", "wahr": "true", "x": "true", "nein": "false", "falsch": "false"}
EMPTY = frozenset(("", "-", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"))
TICKED = frozenset(("x", "1", "y", "yes", "true", "ja", "wahr"))
UNTICKED = EMPTY | {"0", "n", "no", "false", "nein", "falsch"}
EXPECTED = (*" ".join(PLAIN.values()).split(), *KINDS, "gerät", "messgröße")
"""Those with umlauts help to tell a code page."""

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_TIME_WORD = "timestamp|datetime|date|datum|time|uhrzeit|zeitpunkt|zeitstempel|zeit|uhr"
_STEM = re.compile(rf"(?:{_TIME_WORD})*(.*?)(?:{_TIME_WORD}|at|am|um)*(?:utc|local)?")


@lru_cache(maxsize=4096)
def folded(header: str) -> str:
    """Case, spacing and the spelling of umlauts do not matter."""
    return re.sub(r"[\s_#-]", "", header.casefold()).translate(_UMLAUTS)


@lru_cache(maxsize=4096)
def bare(header: str) -> str:
    """Nor do dots and brackets, or the prefix that Maximo's interface gives each key."""
    return re.sub(r"\W", "", folded(header.removeprefix("spi:")))


def stem(header: str) -> str:
    """'Start date', 'Start (T)' and 'Startzeit' are all 'start'. 'Date' and 'Time' are '-'."""
    letters = bare(re.sub(r"\([TDZU]\)|\([^)]*[:/.][^)]*\)", "", header))
    match = _STEM.fullmatch(letters) if len(letters) < 60 else None
    return match[1] or "-" if match and letters else ""
